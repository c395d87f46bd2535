plugin_sources = files(
  'adducts.c',
  'controls.c',
  'evidence.c',
  'fragments.c',
  'ions.c',
  'isotopes.c',
  'pairs.c',
  'plugin.c',
  'thresholds.c',
  'tolerances.c',
)
