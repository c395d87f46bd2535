plugin_sources = files('plugin.c', 'merge.c', 'refine.c')
