test(
  'pluscal',
  executable(
    'pluscal-tests',
    'check_test.cpp',
    'evaluator_test.cpp',
    'instance_test.cpp',
    'program_test.cpp',
    cpp_args: '-DGHOST_SOURCE_ROOT="@0@"'.format(meson.project_source_root()),
    dependencies: verdicts_dep,
    override_options: test_options,
  ),
  suite: 'pluscal',
  timeout: 180,
)
test('pluscal-command', find_program('command_test.sh'), args: ghost_check, suite: 'pluscal')
