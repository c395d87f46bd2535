plugin_sources = files('plugin.c', 'table.c', 'search.c', 'robust.c', 'consensus.c', 'publish.c')
