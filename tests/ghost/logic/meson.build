test(
  'logic',
  executable(
    'logic-tests',
    'attached_test.cpp',
    'borrow_test.cpp',
    'cache_test.cpp',
    'clause_test.cpp',
    'contract_test.cpp',
    'differential_test.cpp',
    'footprint_test.cpp',
    'invariant_test.cpp',
    'lifetime_test.cpp',
    'lock_test.cpp',
    'loop_test.cpp',
    'mask_test.cpp',
    'name_test.cpp',
    'object_test.cpp',
    'prophecy_test.cpp',
    dependencies: verdicts_dep,
    override_options: merged_test_options,
  ),
  suite: 'logic',
  timeout: 300,
)

if has_native
  test(
    'logic on ordinary memory',
    executable(
      'native-logic-tests',
      'native_test.cpp',
      cpp_args: ['-g1', '-DGHOST_CHECKS=1'],
      dependencies: [native_dep, doctest_main_dep],
      override_options: test_options,
    ),
    suite: 'native',
  )
endif
