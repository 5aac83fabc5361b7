test(
  'viewer',
  executable('viewer-tests', 'viewer_test.cpp', dependencies: [ghost_dep, json_dep, doctest_main_dep], override_options: test_options),
  suite: 'viewer',
)
