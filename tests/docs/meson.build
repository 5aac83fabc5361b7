test(
  'docs',
  executable('docs-tests', 'logic_test.cpp', dependencies: verdicts_dep, override_options: test_options),
  suite: 'docs',
)
