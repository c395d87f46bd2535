kit_sources += files(
  'chromatogram.c',
  'cycles.c',
  'names.c',
  'spectrum.c',
  'splitter.c',
  'windows.c',
)
