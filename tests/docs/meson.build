test(
  'docs',
  executable('docs-tests', 'exploring_test.cpp', 'logic_test.cpp', dependencies: verdicts_dep, override_options: test_options),
  suite: 'docs',
)
