suite_sources = files('arrays.c', 'stream.c')
