test(
  'report',
  executable('report-tests', 'violation_test.cpp', dependencies: [ghost_dep, doctest_main_dep], override_options: test_options),
  suite: 'report',
)
