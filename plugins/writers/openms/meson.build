plugin_sources = files('consensus.c', 'plugin.c', 'trafo.c')
