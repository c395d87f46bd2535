plugin_sources = files('plugin.c', 'read.c', 'record.c', 'retime.c', 'terms.c')
