subdir('report')

runtime_test_sources = []
subdir('std')
subdir('memory')
subdir('explorer')
subdir('runtime')
subdir('cli')
runtime_tests = executable(
  'runtime-tests',
  runtime_test_sources,
  dependencies: [ghost_dep, doctest_main_dep],
  override_options: merged_test_options,
)
random_programs = 'dpor agrees with unreduced search*'
test('runtime', runtime_tests, args: '--test-case-exclude=' + random_programs, suite: 'runtime', timeout: 300)
test('random programs', runtime_tests, args: '--test-case=' + random_programs, suite: ['runtime', 'slow'], timeout: 300)
test(
  'large searches',
  runtime_tests,
  args: ['--no-skip', '--test-case=dpor exhausts the large programs'],
  suite: ['runtime', 'slow'],
  timeout: 300,
)

subdir('search')
subdir('pluscal')
subdir('logic')
subdir('invariants')
subdir('viewer')
subdir('linearizability')
subdir('containers')
subdir('native')
subdir('replay')
subdir('quick')
subdir('suites')
subdir('linking')
subdir('kernel')
