plugin_sources = files('anchors.c', 'coarsen.c', 'corridor.c', 'plugin.c', 'similarity.c')
