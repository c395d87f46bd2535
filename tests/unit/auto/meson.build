suite_sources = files('groups.c', 'marginals.c', 'noise.c', 'pair.c')
