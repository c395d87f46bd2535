host_sources += files('command.c')
