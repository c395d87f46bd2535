suite_sources = files('stages.c')
