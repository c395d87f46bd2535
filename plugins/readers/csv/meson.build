plugin_sources = files('exports.c', 'layout.c', 'peak_columns.c', 'peaks.c', 'plugin.c', 'retime.c', 'runs.c', 'traces.c')
