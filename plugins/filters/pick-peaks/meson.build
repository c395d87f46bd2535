plugin_sources = files(
  'accuracy.c',
  'centroids.c',
  'isotopes.c',
  'measure.c',
  'noise.c',
  'peaks.c',
  'plugin.c',
  'profile.c',
  'traces.c',
  'width.c',
)
