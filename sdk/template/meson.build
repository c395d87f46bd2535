# `coelute plugin new KIND NAME` copies project/ and KIND/, and puts NAME in place of my-plugin.
# They are built here too, so that they cannot fall behind the headers.
template_folder = meson.current_source_dir()
template_files = files('project/README.md', 'project/meson.build', 'reader/example.txt')
foreach kind : ['reader', 'filter', 'stream-filter', 'aligner', 'analyser', 'writer']
  template_files += files(kind / 'plugin.c')
  shared_module(kind, kind / 'plugin.c',
    dependencies: [sdk, libm],
    name_prefix: '',
    gnu_symbol_visibility: 'hidden',
  )
endforeach
