suite_sources = files('choosing.c', 'number.c', 'print.c', 'stats.c', 'warp.c')
