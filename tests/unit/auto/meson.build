suite_sources = files('groups.c', 'ion_shifts.c', 'marginals.c', 'noise.c', 'pair.c')
