suite_sources = files('names.c', 'param.c', 'pool.c', 'run_data.c', 'fingerprint.c')
suite_deps = [host]
