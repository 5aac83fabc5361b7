test(
  'ra',
  executable('ra-tests', 'value_test.cpp', dependencies: [ra_dep, doctest_main_dep], override_options: test_options),
  suite: 'ra',
)
