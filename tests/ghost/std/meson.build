test(
  'unchecked',
  executable(
    'unchecked-tests',
    'unchecked_test.cpp',
    cpp_args: '-DGHOST_CHECKS=0',
    include_directories: root,
    dependencies: [threads_dep, doctest_main_dep],
    override_options: test_options,
  ),
  suite: 'runtime',
)
test('link', find_program('link_test.sh'), args: [meson.project_source_root(), cxx.cmd_array()], suite: 'runtime')
runtime_test_sources += files('types_test.cpp')
