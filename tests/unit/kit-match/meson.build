suite_sources = files('assign.c', 'peaks.c', 'spline.c')
