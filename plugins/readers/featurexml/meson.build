plugin_sources = files('plugin.c', 'read.c', 'retime.c')
