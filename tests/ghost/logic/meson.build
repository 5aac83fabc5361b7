test(
  'logic',
  executable(
    'logic-tests',
    'borrow_test.cpp',
    'cache_test.cpp',
    'contract_test.cpp',
    'footprint_test.cpp',
    'invariant_test.cpp',
    'lifetime_test.cpp',
    'name_test.cpp',
    dependencies: verdicts_dep,
    override_options: merged_test_options,
  ),
  suite: 'logic',
)
