suite_sources = files('robust.c')
