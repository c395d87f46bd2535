suite_sources = files('numbers.c', 'table.c', 'text.c')
