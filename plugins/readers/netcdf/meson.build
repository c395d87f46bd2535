plugin_sources = files('classic.c', 'dataset.c', 'library.c', 'plugin.c', 'read.c', 'retime.c')

# The module opens libnetcdf itself (see library.h), by the name that linking would have recorded.
netcdf_soname = run_command(find_program('objdump'), '-p',
  netcdf.get_variable('libdir') / 'libnetcdf.so',
  check: true,
).stdout().split('SONAME')[1].split()[0]
plugin_deps = [
  dl,
  netcdf.partial_dependency(compile_args: true, includes: true),
  declare_dependency(compile_args: '-DNETCDF_SONAME="@0@"'.format(netcdf_soname)),
]
