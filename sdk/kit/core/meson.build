kit_sources += files('ions.c', 'number.c', 'print.c', 'stats.c', 'warp.c')
