suite_sources = files('dtw.c', 'image.c', 'pchip.c', 'traces.c')
