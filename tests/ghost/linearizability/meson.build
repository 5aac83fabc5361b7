test(
  'linearizability',
  executable('history-tests', 'history_test.cpp', dependencies: [ghost_dep, doctest_main_dep], override_options: test_options),
  suite: 'linearizability',
  timeout: 300,
)
