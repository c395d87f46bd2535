plugin_sources = files('columns.c', 'groups.c', 'plugin.c', 'printer.c', 'runs.c')
