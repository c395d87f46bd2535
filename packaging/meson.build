common = {
  'version': meson.project_version(),
  'kit_requires': 'glib-2.0, expat, libdeflate, zlib, libzstd, nettle',
}

# The installed pkg-config files find the prefix from their own place, so that it can be moved.
libdir = get_option('libdir')
prefix = '${pcfiledir}' + '/..'
foreach part : libdir.split('/')
  prefix += '/..'
endforeach
installed = common + {
  'prefix': fs.is_absolute(libdir) ? get_option('prefix') : prefix,
  'includedir': '${prefix}' / get_option('includedir'),
  'kit_includedir': '${prefix}' / get_option('includedir'),
  'libdir': '${prefix}' / libdir,
  'plugindir': '${prefix}' / plugin_install_dir,
}

# With this folder of a build in PKG_CONFIG_PATH, plugins build against the checkout.
uninstalled = common + {
  'prefix': meson.project_build_root().replace(' ', '\\ '),
  'includedir': (meson.project_source_root() / 'sdk/include').replace(' ', '\\ '),
  'kit_includedir': (meson.project_source_root() / 'sdk/kit/include').replace(' ', '\\ '),
  'libdir': '${prefix}/sdk/kit',
  'plugindir': '${prefix}/plugins',
}

foreach name : ['coelute', 'coelute-kit']
  configure_file(input: name + '.pc.in', output: name + '.pc', configuration: installed,
    install_dir: libdir / 'pkgconfig')
  configure_file(input: name + '.pc.in', output: name + '-uninstalled.pc',
    configuration: uninstalled)
endforeach

install_man(configure_file(input: 'coelute.1.in', output: 'coelute.1', configuration: common))
install_data('coelute.bash', rename: 'coelute',
  install_dir: get_option('datadir') / 'bash-completion' / 'completions')

doc_dir = get_option('datadir') / 'doc' / 'coelute'
install_data(meson.project_source_root() / 'LICENSE', rename: 'copyright', install_dir: doc_dir)
install_subdir(meson.project_source_root() / 'docs', install_dir: doc_dir, strip_directory: true)
