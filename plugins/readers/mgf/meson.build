plugin_sources = files('entries.c', 'plugin.c', 'retime.c', 'syntax.c', 'times.c')
