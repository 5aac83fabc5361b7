pluscal_tests = executable(
  'pluscal-tests',
  'check_test.cpp',
  'config_test.cpp',
  'evaluator_test.cpp',
  'instance_test.cpp',
  'modules_test.cpp',
  'program_test.cpp',
  cpp_args: '-DGHOST_SOURCE_ROOT="@0@"'.format(meson.project_source_root()),
  dependencies: verdicts_dep,
  override_options: merged_test_options,
)
test('pluscal', pluscal_tests, suite: 'pluscal', timeout: 180)
test(
  'largest model',
  pluscal_tests,
  args: ['--no-skip', '--test-case=the largest count agrees with TLC'],
  suite: ['pluscal', 'slow'],
  timeout: 300,
)
test('pluscal-command', find_program('command_test.sh'), args: ghost_check, suite: 'pluscal')
