kit_sources += files(
  'cells.c',
  'encoding.c',
  'first_rows.c',
  'header.c',
  'heading.c',
  'numeral.c',
  'span.c',
  'split.c',
  'stream.c',
  'table.c',
)
