suite_sources = files('apexes.c', 'dtw.c', 'image.c', 'pchip.c', 'traces.c')
