suite_sources = files('monotone.c', 'softassign.c')
