plugin_sources = files('anchors.c', 'plugin.c', 'similarity.c')
