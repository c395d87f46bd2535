sdk = declare_dependency(include_directories: include_directories('include'))
subdir('kit')
