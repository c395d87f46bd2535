plugin_sources = files('metadata.c', 'plugin.c', 'tables.c')
