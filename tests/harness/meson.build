harness_library = static_library('harness', 'harness.cpp', dependencies: gtest)
harness = declare_dependency(
  link_with: harness_library,
  include_directories: include_directories('.'),
  dependencies: [gtest.partial_dependency(link_args: true, links: true), kit],
)
