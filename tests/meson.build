doctest_dep = dependency('doctest', include_type: 'system', required: false)
# Debian describes it only to CMake, which need not be installed.
if not doctest_dep.found()
  cxx.has_header('doctest/doctest.h', required: true)
  doctest_dep = declare_dependency()
endif

golden_env = {'COMPILER_ID': cxx.get_id()}

# Tests spend far longer compiling than running.
test_options = ['optimization=0']
# For a program of many files, most of whose time would go into the same headers.
merged_test_options = test_options + ['unity=on', 'unity_size=6']
doctest_main_dep = declare_dependency(
  compile_args: '-DDOCTEST_CONFIG_SUPER_FAST_ASSERTS',
  link_with: static_library('doctest-main', 'support/main.cpp', dependencies: doctest_dep, override_options: test_options),
  dependencies: doctest_dep,
)

verdicts_dep = declare_dependency(
  link_with: static_library(
    'verdicts',
    'support/verdicts.cpp',
    dependencies: [ghost_dep, doctest_dep],
    override_options: test_options,
  ),
  dependencies: [ghost_dep, doctest_main_dep],
)

subdir('ra')
subdir('ghost')
subdir('queue')
subdir('clients')
subdir('field')
subdir('browser')
subdir('fuzz')
subdir('docs')
subdir('project')
subdir('bench')
