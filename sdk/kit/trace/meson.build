kit_sources += files('apexes.c', 'chain.c', 'describe.c', 'match.c', 'slices.c')
