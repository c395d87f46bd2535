plugin_sources = files('plugin.c', 'marriage.c', 'correspond.c', 'map.c', 'ridge.c', 'ascent.c',
  'path.c', 'publish.c')
