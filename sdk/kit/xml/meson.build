kit_sources += files(
  'array.c',
  'base64.c',
  'numpress.c',
  'rewrite.c',
  'scans.c',
  'sniff.c',
  'stream.c',
  'tag.c',
  'unusual.c',
  'values.c',
  'window.c',
)
