plugin_sources = files('distance.c', 'plugin.c')
