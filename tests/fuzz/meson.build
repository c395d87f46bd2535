# run.sh builds these with libFuzzer. Other builds only compile them, which keeps them linted.
fuzzing = get_option('fuzzers')
fuzz_targets = {}
foreach name : ['csv', 'featurexml', 'mgf', 'mzml', 'mztab', 'mzxml', 'netcdf']
  fuzz_targets += {name: {
    'sources': files('reader.c', '../harness/call.c'),
    'objects': plugins[name]['module'].extract_all_objects(recursive: false),
    'dependencies': [host, plugins[name]['deps']],
    'include_directories': include_directories('../harness'),
  }}
endforeach
fuzz_targets += {'anchors': {
  'sources': files('anchors.c', '../harness/call.c'),
  'objects': plugins['anchors']['module'].extract_all_objects(recursive: false),
  'dependencies': [host, plugins['anchors']['deps']],
  'include_directories': include_directories('../harness', '../../plugins/aligners/anchors'),
}}
foreach name : ['pipeline', 'sheet', 'study', 'warps']
  fuzz_targets += {name: {
    'sources': files('host.c'),
    'c_args': '-DFUZZ_PARSER="@0@"'.format(name),
    'dependencies': host,
  }}
endforeach

foreach name, parts : fuzz_targets
  if fuzzing
    executable('fuzz-' + name, kwargs: parts, link_args: '-fsanitize=fuzzer')
  elif name in ['anchors', 'csv', 'pipeline']
    static_library('fuzz-' + name, kwargs: parts, build_by_default: false)
  endif
endforeach
