foreach name : ['csv', 'featurexml', 'mgf', 'mzml', 'mztab', 'mzxml', 'netcdf']
  plugin_deps = []
  subdir(name)
  module = shared_module(name, plugin_sources,
    dependencies: [kit, plugin_deps],
    kwargs: plugin_options,
    install_dir: plugin_install_dir / 'readers',
  )
  plugins += {name: {'module': module, 'deps': plugin_deps, 'folder': include_directories(name)}}
endforeach
