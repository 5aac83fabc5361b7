test(
  'stored tokens and inputs',
  executable(
    'replay-tests',
    'stored_test.cpp',
    cpp_args: '-DSAMPLES="@0@/"'.format(meson.current_source_dir()),
    dependencies: [ghost_dep, doctest_main_dep],
    override_options: test_options,
  ),
  suite: ['runtime', 'replay'],
  timeout: 300,
)
if has_native
  test('stored tokens of exec', find_program('exec_test.sh'), args: ghost_check, suite: ['native', 'replay'], timeout: 600)
endif
