test(
  'project',
  executable(
    'project-tests',
    'docs_test.cpp',
    'layers_test.cpp',
    'violations_test.cpp',
    cpp_args: '-DGHOST_SOURCE_ROOT="' + meson.project_source_root() + '"',
    dependencies: [ghost_dep, doctest_main_dep],
    override_options: merged_test_options,
  ),
  suite: 'project',
)
