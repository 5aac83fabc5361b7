test(
  'search',
  executable(
    'search-tests',
    'reduction_test.cpp',
    'released_test.cpp',
    cpp_args: '-DRELEASED_SAMPLES="@0@"'.format(meson.current_source_dir() / 'released.txt'),
    dependencies: [ghost_dep, doctest_main_dep],
    override_options: merged_test_options,
  ),
  suite: 'runtime',
  timeout: 300,
)
