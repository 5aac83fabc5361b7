test(
  'linearizability',
  executable(
    'history-tests',
    ['history_test.cpp', 'contracts_test.cpp'],
    dependencies: [queue_dep, doctest_main_dep],
    override_options: merged_test_options,
  ),
  suite: 'linearizability',
  timeout: 300,
)
