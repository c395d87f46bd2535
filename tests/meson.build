subdir('fuzz')

gtest = dependency('gtest', required: get_option('tests'))
if not gtest.found() or not add_languages('cpp', native: false, required: get_option('tests'))
  subdir_done()
endif

subdir('harness')
subdir('unit')
