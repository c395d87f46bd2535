plugin_sources = files('plugin.c', 'polynomial.c', 'search.c', 'whittaker.c')
