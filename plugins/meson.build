# A plugin's own meson.build sets plugin_sources and may set plugin_deps. Its module is made one
# folder up, so that the build tree has the installation's layout: KIND/NAME.so.
plugin_install_dir = get_option('libdir') / 'coelute' / 'plugins'
plugin_options = {'name_prefix': '', 'gnu_symbol_visibility': 'hidden', 'install': true}
plugins = {}
subdir('readers')
subdir('filters')
subdir('aligners')
subdir('analysers')
subdir('writers')
