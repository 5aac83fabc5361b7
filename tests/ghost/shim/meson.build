shim_test_sources = ['shim_test.cpp', 'boost_lockfree_test.cpp']
if cxx.has_header('readerwriterqueue/readerwriterqueue.h')
  shim_test_sources += 'readerwriterqueue_test.cpp'
else
  message('readerwriterqueue is not installed, so its test is left out')
endif
test(
  'shim',
  executable(
    'shim-tests',
    shim_test_sources,
    # Some mutants follow a null pointer. ghost reports that, unless UBSan ends the program first.
    cpp_args: '-fno-sanitize=null',
    dependencies: [ghost_dep, doctest_main_dep],
    override_options: test_options,
  ),
  suite: 'shim',
  timeout: 300,
)
if not uses_libcxx
  test(
    'shared_ptr',
    executable('shared-ptr-tests', 'shared_ptr_test.cpp', dependencies: [ghost_dep, doctest_main_dep], override_options: test_options),
    suite: 'shim',
  )
endif
