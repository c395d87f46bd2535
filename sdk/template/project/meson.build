project('my-plugin', 'c',
  version: '0.1.0',
  default_options: ['c_std=c11', 'warning_level=2', 'buildtype=debugoptimized'],
)

# For the headers alone. dependency('coelute-kit') adds warps, statistics, splines and parsers.
coelute = dependency('coelute')
libm = meson.get_compiler('c').find_library('m')

shared_module('my-plugin', 'plugin.c',
  dependencies: [coelute, libm],
  name_prefix: '',
  gnu_symbol_visibility: 'hidden',
  install: true,
  install_dir: coelute.get_variable('plugindir'),
)
