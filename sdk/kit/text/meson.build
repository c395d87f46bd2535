kit_sources += files(
  'cells.c',
  'encoding.c',
  'header.c',
  'heading.c',
  'numeral.c',
  'span.c',
  'split.c',
  'stream.c',
  'survey.c',
  'table.c',
)
