test(
  'docs',
  executable(
    'docs-tests',
    'exploring_test.cpp',
    'logic_test.cpp',
    'tutorial_test.cpp',
    dependencies: verdicts_dep,
    override_options: merged_test_options,
  ),
  suite: 'docs',
)
test(
  'lessons',
  executable(
    'lesson-tests',
    'lessons_test.cpp',
    cpp_args: '-DGHOST_SOURCE_ROOT="' + meson.project_source_root() + '"',
    dependencies: [queue_dep, doctest_main_dep],
    override_options: test_options,
  ),
  suite: 'lessons',
  timeout: 120,
)
if has_native
  test(
    'native lesson',
    executable(
      'native-lesson-tests',
      'lessons_test.cpp',
      cpp_args: ['-g', '-DNATIVE_LESSON', '-DGHOST_SOURCE_ROOT="' + meson.project_source_root() + '"'],
      dependencies: [native_dep, doctest_main_dep],
      override_options: test_options,
    ),
    suite: 'lessons',
    timeout: 120,
  )
endif
test('incomparable type', find_program('incomparable_test.sh'), args: cxx.cmd_array(), suite: 'docs')
test('broken links', find_program('links_test.sh'), suite: 'docs')
