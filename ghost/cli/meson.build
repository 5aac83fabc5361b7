# Nothing here is hot, and CLI11 and nlohmann-json are slow to optimise.
ghost_main_lib = static_library(
  'ghost-main',
  # main.cpp must be left with a unit to itself, as a program may have its own `main`.
  files('command_line.cpp', 'pluscal.cpp', 'reproduce.cpp', 'commands.cpp', 'jobs.cpp', 'json.cpp', 'main.cpp'),
  dependencies: [ghost_dep, fmt_dep, json_dep, dependency('CLI11', include_type: 'system')],
  override_options: ['optimization=0', 'unity=on', 'unity_size=6'],
  kwargs: library_options,
)
# Link this, and your scenarios get the command line of ghost-check.
ghost_main_dep = declare_dependency(link_with: ghost_main_lib, dependencies: ghost_dep)
