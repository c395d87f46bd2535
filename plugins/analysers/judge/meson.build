plugin_sources = files(
  'astray.c',
  'doubts.c',
  'findings.c',
  'landmarks.c',
  'panel.c',
  'partners.c',
  'peaks.c',
  'plugin.c',
  'similarity.c',
  'spectra.c',
  'strays.c',
  'windows.c',
)
