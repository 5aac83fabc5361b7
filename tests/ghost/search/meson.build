test(
  'search',
  executable(
    'search-tests',
    'long_runs_test.cpp',
    'models_test.cpp',
    'reduction_test.cpp',
    'thread_set_test.cpp',
    dependencies: [ghost_dep, doctest_main_dep],
    override_options: merged_test_options,
  ),
  suite: ['runtime', 'search'],
  timeout: 300,
)
