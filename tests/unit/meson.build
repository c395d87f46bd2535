# A suite's own meson.build sets suite_sources and may set suite_deps. A suite with a plugin's name
# is linked with that plugin's objects, so that it can test the stages one by one.
suites = ['host', 'kit-core', 'kit-match', 'kit-series', 'kit-signal', 'kit-text', 'kit-xml']
foreach name : suites + plugins.keys()
  if not fs.exists(name / 'meson.build')
    continue
  endif
  suite_deps = []
  subdir(name)
  inside = {}
  if name in plugins
    suite_deps += plugins[name]['deps']
    inside = {
      'objects': plugins[name]['module'].extract_all_objects(recursive: false),
      'include_directories': plugins[name]['folder'],
    }
  endif
  program = executable('test-' + name, suite_sources,
    dependencies: [harness, suite_deps],
    kwargs: inside,
  )
  test(name, program, protocol: 'gtest', suite: 'unit', timeout: 600)
endforeach
