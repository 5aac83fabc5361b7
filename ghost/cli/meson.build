up_from_bindir = []
foreach _ : get_option('bindir').split('/')
  up_from_bindir += '..'
endforeach
runtime_places = declare_dependency(
  compile_args: [
    '-DGHOST_LIBDIR="' + get_option('prefix') / get_option('libdir') + '"',
    '-DGHOST_LIBDIR_FROM_BINDIR="' + '/'.join(up_from_bindir) / get_option('libdir') + '"',
  ],
)

# Nothing here is hot, and CLI11 and nlohmann-json are slow to optimise.
ghost_main_lib = static_library(
  'ghost-main',
  files(
    'command_line.cpp',
    'commands.cpp',
    'console.cpp',
    'exec.cpp',
    'executable.cpp',
    'frameworks/boost.cpp',
    'frameworks/catch2.cpp',
    'frameworks/doctest.cpp',
    'frameworks/framework.cpp',
    'frameworks/googletest.cpp',
    'jobs.cpp',
    'json.cpp',
    'junit.cpp',
    'launcher.cpp',
    'manners.cpp',
    'pluscal.cpp',
    'reproduce.cpp',
    'scratch.cpp',
    'suites.cpp',
    'workers.cpp',
    # Last, to be left with a unit to itself, as a program may have its own `main`.
    'main.cpp',
  ),
  dependencies: [ghost_dep, runtime_places, fmt_dep, json_dep, cli_dep],
  override_options: ['optimization=0', 'unity=on', 'unity_size=20'],
  kwargs: library_options,
)
# Link this, and your scenarios get the command line of ghost-check.
ghost_main_dep = declare_dependency(link_with: ghost_main_lib, dependencies: ghost_dep)

if has_native
  ghost_fuzz_lib = static_library('ghost-fuzz', 'fuzz_main.cpp', dependencies: ghost_dep.partial_dependency(compile_args: true, includes: true), kwargs: library_options)
  # Link this, and an ordinary libFuzzer harness runs under ghost. The library comes from the shared one.
  ghost_fuzz_dep = declare_dependency(
    link_with: ghost_fuzz_lib,
    link_args: fuzz_link_flags,
    dependencies: [native_dep, declare_dependency(link_with: ghost_main_lib), fmt_dep],
  )
endif
