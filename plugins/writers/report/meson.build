# The scripts run in this order.
page_files = files(
  'page/report.html',
  'page/report.css',
  'page/dom.js',
  'page/study.js',
  'page/selection.js',
  'page/axes.js',
  'page/marks.js',
  'page/export.js',
  'page/plot.js',
  'page/table.js',
  'page/shifts.js',
  'page/chromatograms.js',
  'page/residuals.js',
  'page/peaks.js',
  'page/settings.js',
  'page/main.js',
)
page_source = custom_target('report-page',
  input: page_files,
  output: 'page_files.c',
  command: [
    find_program('python3'), files(meson.project_source_root() / 'scripts' / 'embed.py'),
    '@OUTPUT@', 'page_files', meson.current_source_dir() / 'page', '@INPUT@',
  ],
)

plugin_sources = [page_source] + files(
  'chromatogram.c',
  'data.c',
  'doubts.c',
  'landmarks.c',
  'links.c',
  'order.c',
  'page.c',
  'plugin.c',
  'residuals.c',
  'sightings.c',
  'study.c',
  'survey.c',
  'thin.c',
  'verdict.c',
)
