suite_sources = files('marriage.c', 'ridge.c')
