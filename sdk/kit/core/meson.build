kit_sources += files('chance.c', 'ions.c', 'json.c', 'number.c', 'outline.c', 'print.c', 'stats.c', 'strongest.c',
  'warp.c')
kit_sources += files('abundances.c', 'precursors.c')
