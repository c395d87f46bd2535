plugin_sources = files('exports.c', 'layout.c', 'peaks.c', 'plugin.c', 'retime.c', 'runs.c', 'traces.c')
