ra_test_deps = [ra_dep, doctest_main_dep]

test(
  'ra',
  executable(
    'ra-tests',
    'algebra_test.cpp',
    'brute_force_test.cpp',
    'container_test.cpp',
    'laws_test.cpp',
    'lemmas_test.cpp',
    'value_test.cpp',
    dependencies: [ra_test_deps, dependency('threads')],
    override_options: merged_test_options,
  ),
  suite: 'ra',
  timeout: 300,
)
test('misuse', find_program('misuse_test.sh'), args: cxx.cmd_array(), suite: 'ra', timeout: 120)

iris_tests = executable(
  'iris-tests',
  'iris_test.cpp',
  cpp_args: '-DBUNDLED_VECTORS="@0@"'.format(meson.current_source_dir() / 'iris'),
  dependencies: [ra_test_deps, dependency('nlohmann_json', include_type: 'system')],
  override_options: test_options,
)
test('vectors', iris_tests, suite: 'iris', workdir: meson.project_source_root(), timeout: 120)
test('iris-folder', find_program('iris_folder_test.sh'), args: iris_tests, suite: 'ra')
