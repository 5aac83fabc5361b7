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
runtime_test_sources += files('standard_test.cpp', 'types_test.cpp')

# doctest has two sets of macros.
foreach name, args : {'doctest': [], 'doctest-fast': ['-DDOCTEST_CONFIG_SUPER_FAST_ASSERTS']}
  test(
    name,
    executable(
      name + '-tests',
      'doctest_test.cpp',
      cpp_args: args,
      dependencies: [ghost_dep, doctest_dep, doctest_main_dep.partial_dependency(links: true)],
      override_options: test_options,
    ),
    suite: 'runtime',
  )
endforeach
gtest_dep = dependency('gtest_main', include_type: 'system', required: false)
if gtest_dep.found() and not uses_libcxx
  test(
    'gtest',
    executable('gtest-tests', 'gtest_test.cpp', dependencies: [ghost_dep, gtest_dep], override_options: test_options),
    suite: 'runtime',
  )
endif
if not uses_libcxx
  test(
    'shared_ptr',
    executable('shared-ptr-tests', 'shared_ptr_test.cpp', dependencies: [ghost_dep, doctest_main_dep], override_options: test_options),
    suite: 'runtime',
  )
endif
