subdir('report')

runtime_test_sources = []
subdir('std')
subdir('memory')
subdir('explorer')
subdir('runtime')
subdir('cli')
test(
  'runtime',
  executable('runtime-tests', runtime_test_sources, dependencies: [ghost_dep, doctest_main_dep], override_options: test_options),
  suite: 'runtime',
  timeout: 300,
)

subdir('pluscal')
subdir('logic')
subdir('viewer')
subdir('linearizability')
subdir('shim')
