if not has_native
  subdir_done()
endif

container_sources = ['boost_lockfree_test.cpp']
if cxx.has_header('readerwriterqueue/readerwriterqueue.h')
  container_sources += 'readerwriterqueue_test.cpp'
else
  message('readerwriterqueue is not installed, so its test is left out')
endif
test(
  'containers',
  executable(
    'container-tests',
    container_sources,
    cpp_args: '-g1',
    dependencies: [native_dep, doctest_main_dep],
    override_options: merged_test_options,
  ),
  suite: 'containers',
  timeout: 300,
)
