plugin_sources = files('features.c', 'plugin.c')
