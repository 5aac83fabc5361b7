queue_lib = static_library(
  'ghost-queue',
  'ghost_code.cpp',
  'spec.cpp',
  cpp_args: '-DGHOST_CHECKS=1',
  implicit_include_directories: false,
  dependencies: ghost_dep,
)
queue_dep = declare_dependency(link_with: queue_lib, dependencies: ghost_dep)
