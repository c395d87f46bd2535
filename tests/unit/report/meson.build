suite_sources = files('thin.c')
