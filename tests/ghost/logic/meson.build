test(
  'logic',
  executable(
    'logic-tests',
    'cache_test.cpp',
    'contract_test.cpp',
    'invariant_test.cpp',
    'name_test.cpp',
    dependencies: verdicts_dep,
    override_options: test_options,
  ),
  suite: 'logic',
)
