kit_sources += files('assign.c', 'grouping.c', 'lists.c', 'members.c', 'sort.c', 'spline.c',
  'tally.c', 'tolerances.c', 'transitions.c')
