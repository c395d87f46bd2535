plugin_sources = files('divergence.c', 'levels.c', 'plugin.c')
