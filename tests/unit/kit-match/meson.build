suite_sources = files('assign.c', 'lists.c', 'peaks.c', 'spline.c')
