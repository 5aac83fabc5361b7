locks_tests = executable(
  'pluscal-locks-tests',
  'locks_test.cpp',
  dependencies: [scenarios_dep, doctest_main_dep],
  override_options: test_options,
)
test('pluscal-locks', locks_tests, args: '--test-case-exclude=*exhaustively*', suite: 'pluscal')
test('pluscal-locks-exhausted', locks_tests, args: '--test-case=*exhaustively*', suite: ['pluscal', 'slow'], timeout: 600)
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
