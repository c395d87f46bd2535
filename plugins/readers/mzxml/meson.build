plugin_sources = files('duration.c', 'plugin.c', 'read.c', 'retime.c')
