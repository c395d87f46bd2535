suite_sources = files('scan_index.c')
