host_sources += files(
  'check.c',
  'command.c',
  'examples.c',
  'exercise.c',
  'exercise_reader.c',
  'exercise_result.c',
  'isolate.c',
  'recorder.c',
  'recorder_findings.c',
  'scaffold.c',
  'trials.c',
)
host_sources += custom_target('templates',
  input: template_files,
  output: 'template_files.c',
  command: [
    find_program('python3'), files(meson.project_source_root() / 'scripts' / 'embed.py'),
    '@OUTPUT@', 'template_files', template_folder, '@INPUT@',
  ],
)
