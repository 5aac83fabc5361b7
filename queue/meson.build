queue_lib = static_library(
  'ghost-queue',
  'ghost_code.cpp',
  'spec.cpp',
  dependencies: ghost_dep,
  kwargs: library_options,
)
queue_dep = declare_dependency(link_with: queue_lib, dependencies: ghost_dep)
