suite_sources = files('splitter.c')
