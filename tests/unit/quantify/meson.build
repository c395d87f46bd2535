suite_sources = files('sieve.c')
