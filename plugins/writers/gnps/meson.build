plugin_sources = files('plugin.c', 'spectra.c', 'tables.c')
