executable('coelute-simulate',
  files('lists.c', 'main.c', 'model.c', 'mzml.c', 'mzxml.c', 'options.c', 'output.c', 'spectra.c',
    'truth.c'),
  dependencies: kit,
)
