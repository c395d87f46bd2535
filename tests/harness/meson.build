harness_library = static_library('harness', 'call.c', 'harness.cpp', dependencies: [gtest, kit])
harness = declare_dependency(
  link_with: harness_library,
  include_directories: include_directories('.'),
  dependencies: [gtest.partial_dependency(link_args: true, links: true), kit],
)
