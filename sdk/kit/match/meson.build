kit_sources += files('assign.c', 'sort.c', 'spline.c')
