kit_sources += files(
  'bare_times.c',
  'cells.c',
  'encoding.c',
  'first_rows.c',
  'header.c',
  'heading.c',
  'numeral.c',
  'span.c',
  'spelling.c',
  'split.c',
  'stream.c',
  'table.c',
)
