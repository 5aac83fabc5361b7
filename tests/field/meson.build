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
