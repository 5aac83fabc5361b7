project(
  'ghost',
  'cpp',
  version: '0.3.0',
  meson_version: '>=1.0',
  default_options: ['cpp_std=c++20', 'warning_level=3', 'optimization=2', 'debug=false'],
)

cxx = meson.get_compiler('cpp')
add_project_arguments(
  cxx.get_supported_arguments(
    '-Wshadow=local',
    '-Wconversion',
    '-Wno-sign-conversion',
    '-Wold-style-cast',
    '-Wnon-virtual-dtor',
    '-Woverloaded-virtual',
    # Designated initialisers leave out the fields that keep their defaults.
    '-Wno-missing-field-initializers',
    # The libraries are position-independent, which would otherwise stop g++ from inlining their functions.
    '-fno-semantic-interposition',
  ),
  # Reports name files as they are named from the project's root.
  '-fmacro-prefix-map=../=',
  '-fmacro-prefix-map=' + meson.project_source_root() + '/=',
  '-fmacro-prefix-map=' + meson.project_build_root() + '/../=',
  language: 'cpp',
)

root = include_directories('.')

# As a subproject, ghost builds only what its parent links, and installs nothing.
installed = not meson.is_subproject()
library_options = {
  'cpp_args': '-DGHOST_CHECKS=1',
  'implicit_include_directories': false,
  'build_by_default': installed,
  'install': installed,
}

threads_dep = dependency('threads')
subdir('packaging/headers')
subdir('packaging/dependencies')
if not has_library
  subdir_done()
endif

subdir('ra')
subdir('ghost')

# The queue and each client add their scenarios.
scenario_sources = []
subdir('queue')
subdir('clients')

# Linked whole, since a scenario registers itself. Tests link it too.
scenarios_dep = declare_dependency(
  link_whole: static_library(
    'ghost-scenarios',
    scenario_sources,
    cpp_args: '-DGHOST_CHECKS=1',
    dependencies: queue_dep,
    override_options: ['unity=on', 'unity_size=5'],
    build_by_default: false,
  ),
  dependencies: queue_dep,
)
ghost_check = executable(
  'ghost-check',
  dependencies: [scenarios_dep, ghost_main_dep],
  # What `exec` loads into a program.
  link_depends: exec_runtime,
  build_by_default: installed,
  install: installed,
)
subdir('packaging')

if not meson.is_subproject()
  subdir('docs/lessons')
endif
if get_option('tests').disable_auto_if(meson.is_subproject()).allowed()
  subdir('tests')
endif
