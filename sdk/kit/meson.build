kit_sources = []
foreach part : ['core', 'text', 'xml', 'series', 'signal', 'trace', 'match']
  subdir(part)
endforeach

# Static, so that a plugin carries only the parts that it uses and needs only their libraries.
# Only `include` is installed; `internal` holds what the bundled plugins share, and may change.
kit_include = include_directories('include', 'internal')
kit_deps = [sdk, glib, libm, expat, deflate, zlib, zstd, nettle]
kit_library = static_library('coelute-kit', kit_sources,
  include_directories: kit_include,
  dependencies: kit_deps,
  # The fuzzer learns words from strcmp and its kin; tracing a scan byte by byte only slows it.
  c_args: get_option('fuzzers') ? ['-fno-sanitize-coverage=trace-cmp'] : [],
  gnu_symbol_visibility: 'hidden',
  pic: true,
  install: true,
)
install_subdir('include/coelute', install_dir: get_option('includedir'))
kit = declare_dependency(
  link_with: kit_library,
  include_directories: kit_include,
  dependencies: kit_deps,
)
