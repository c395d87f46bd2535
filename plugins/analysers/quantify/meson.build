plugin_sources = files('area.c', 'companions.c', 'extract.c', 'neighbours.c', 'overlaps.c',
  'parts.c', 'plugin.c', 'rows.c', 'sieve.c', 'windows.c')
