test(
  'pluscal',
  executable(
    'pluscal-tests',
    'check_test.cpp',
    'evaluator_test.cpp',
    'program_test.cpp',
    cpp_args: '-DGHOST_PLUSCAL_DATA="@0@"'.format(meson.current_source_dir() / 'data'),
    dependencies: [ghost_dep, doctest_main_dep],
    override_options: test_options,
  ),
  suite: 'pluscal',
  timeout: 180,
)
test('pluscal-command', find_program('command_test.sh'), args: ghost_check, suite: 'pluscal')
