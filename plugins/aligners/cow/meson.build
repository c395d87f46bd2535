plugin_sources = files('borders.c', 'correlation.c', 'plugin.c')
