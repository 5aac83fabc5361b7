field_bugs_dep = declare_dependency(
  link_with: static_library('field-bugs', 'bugs.cpp', dependencies: ghost_dep, override_options: test_options),
  dependencies: ghost_dep,
)
test(
  'field bugs',
  executable('field-tests', 'bugs_test.cpp', dependencies: [field_bugs_dep, doctest_main_dep], override_options: test_options),
  suite: 'field',
  timeout: 300,
)

if has_native
  ordinary_bugs = executable(
    'field-ordinary',
    'bugs.cpp',
    'ordinary.cpp',
    cpp_args: ['-g', '-DGHOST_CHECKS=0'],
    dependencies: native_dep,
    override_options: merged_test_options,
  )
  test('field bugs as ordinary programs', cases_test, args: [ghost_check, ordinary_bugs], suite: 'native', timeout: 300)
endif
