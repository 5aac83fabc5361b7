test(
  'pluscal-locks',
  executable('pluscal-locks-tests', 'locks_test.cpp', dependencies: [scenarios_dep, doctest_main_dep], override_options: test_options),
  suite: 'pluscal',
  timeout: 600,
)
test(
  'pluscal-locks-unchecked',
  executable(
    'pluscal-locks-unchecked-test',
    'unchecked_test.cpp',
    cpp_args: '-DGHOST_CHECKS=0',
    include_directories: root,
    dependencies: threads_dep,
    override_options: test_options,
  ),
  suite: 'pluscal',
)
