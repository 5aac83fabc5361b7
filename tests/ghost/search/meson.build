test(
  'search',
  executable(
    'search-tests',
    'reduction_test.cpp',
    dependencies: [ghost_dep, doctest_main_dep],
    override_options: merged_test_options,
  ),
  suite: 'runtime',
  timeout: 300,
)
