project('coelute', 'c',
  version: '1.0.0',
  license: 'MIT',
  meson_version: '>=1.0',
  default_options: [
    'c_std=c11',
    'cpp_std=c++17',
    'buildtype=release',
    'warning_level=2',
  ],
)

fs = import('fs')
cc = meson.get_compiler('c')

# No fused multiply-add behind the code's back: results should not depend on the compiler's choice.
add_project_arguments(
  '-D_GNU_SOURCE',
  '-DCOE_USES_MINOR=1',
  '-DCOELUTE_VERSION="@0@"'.format(meson.project_version()),
  '-ffp-contract=off',
  '-fno-math-errno',
  '-Wshadow',
  '-Wstrict-prototypes',
  '-Wmissing-prototypes',
  '-Wformat-security',
  '-Wvla',
  language: 'c',
)
if cc.get_id() == 'clang' and cc.version().version_compare('<15')
  # It takes a g_autoptr that only owns something for unused.
  add_project_arguments('-Wno-unused-variable', language: 'c')
endif

libm = cc.find_library('m')
dl = dependency('dl')
threads = dependency('threads')
glib = dependency('glib-2.0', version: '>=2.68', include_type: 'system')
yaml = dependency('yaml-0.1')
expat = dependency('expat')
deflate = dependency('libdeflate')
zlib = dependency('zlib')
zstd = dependency('libzstd')
nettle = dependency('nettle')
netcdf = dependency('netcdf', include_type: 'system')

subdir('sdk')
subdir('plugins')
subdir('pipelines')
subdir('host')
subdir('tools')
subdir('packaging')
subdir('tests')
