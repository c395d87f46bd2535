plugin_sources = files('plugin.c', 'points.c', 'softassign.c', 'basis.c', 'monotone.c',
  'anneal.c', 'peaks.c', 'traces.c')
