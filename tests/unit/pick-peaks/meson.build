suite_sources = files('neighbours.c', 'stages.c')
