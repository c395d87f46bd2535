kit_sources += files('number.c', 'print.c', 'stats.c', 'warp.c')
