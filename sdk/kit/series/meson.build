kit_sources += files(
  'names.c',
  'spectrum.c',
  'splitter.c',
  'windows.c',
)
