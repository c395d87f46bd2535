sdk = declare_dependency(include_directories: include_directories('include'))
subdir('kit')
subdir('template')

install_subdir('include/coelute', install_dir: get_option('includedir'))
