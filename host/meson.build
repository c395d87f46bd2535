host_sources = files(
  'base/call.c',
  'base/memory.c',
  'base/notes.c',
  'base/places.c',
  'base/pool.c',
  'base/progress.c',
  'base/signals.c',
  'base/words.c',
  'cli/align.c',
  'cli/apply.c',
  'cli/closing.c',
  'cli/info.c',
  'cli/invocation.c',
  'cli/manual.c',
  'cli/options.c',
  'cli/plugins.c',
  'cli/schema.c',
  'data/run_data.c',
  'data/thin.c',
  'engine/cohort.c',
  'engine/engine.c',
  'engine/finalize_warps.c',
  'engine/fingerprint.c',
  'engine/fit.c',
  'engine/interpolate.c',
  'engine/links.c',
  'engine/load.c',
  'engine/name_runs.c',
  'engine/pairwise.c',
  'engine/pipeline_yaml.c',
  'engine/read_inputs.c',
  'engine/reference.c',
  'engine/result.c',
  'engine/study.c',
  'engine/study_file_read.c',
  'engine/study_file_write.c',
  'engine/summary.c',
  'io/folder.c',
  'io/input.c',
  'io/manifest.c',
  'io/names.c',
  'io/output.c',
  'io/sink.c',
  'io/source.c',
  'io/unsupported.c',
  'io/warps.c',
  'pipeline/gather.c',
  'pipeline/parse.c',
  'pipeline/pipeline.c',
  'pipeline/resolve.c',
  'pipeline/sheet.c',
  'pipeline/tree.c',
  'registry/module.c',
  'registry/param.c',
  'registry/registry.c',
  'registry/settings.c',
  'services.c',
)
subdir('authoring')

host_arguments = []
foreach name : ['prefix', 'bindir', 'libdir', 'datadir']
  host_arguments += '-DCOELUTE_@0@="@1@"'.format(name.to_upper(), get_option(name))
endforeach

# A library, so that tests and fuzzers can reach its parts.
host_deps = [kit, dl, threads, yaml]
host_library = static_library('coelute-host', host_sources,
  c_args: host_arguments,
  dependencies: host_deps,
)
host = declare_dependency(
  link_with: host_library,
  include_directories: include_directories('.'),
  dependencies: host_deps,
)
coelute = executable('coelute', 'main.c', dependencies: host, install: true)
