foreach name : ['anchors', 'auto', 'cow', 'dtw-coda', 'link', 'mr-dtw', 'obiwarp', 'ptw', 'rpm', 'sima']
  plugin_deps = []
  subdir(name)
  module = shared_module(name, plugin_sources,
    dependencies: [kit, plugin_deps],
    kwargs: plugin_options,
    install_dir: plugin_install_dir / 'aligners',
  )
  plugins += {name: {'module': module, 'deps': plugin_deps, 'folder': include_directories(name)}}
endforeach
