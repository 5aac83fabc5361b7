test(
  'clients',
  executable(
    'clients-tests',
    'containers_test.cpp',
    'counted_and_foreseen_test.cpp',
    'mutants_test.cpp',
    'refusals_test.cpp',
    'scenarios_test.cpp',
    dependencies: [scenarios_dep, verdicts_dep],
    override_options: merged_test_options,
  ),
  suite: 'clients',
  timeout: 600,
)
test(
  'unchecked clients',
  executable(
    'unchecked-clients-test',
    'unchecked_test.cpp',
    cpp_args: '-DGHOST_CHECKS=0',
    include_directories: root,
    dependencies: threads_dep,
    override_options: test_options,
  ),
  suite: 'clients',
  timeout: 120,
)
test(
  'lock code',
  find_program('lock_code_test.sh'),
  args: [meson.project_source_root(), cxx.cmd_array()],
  suite: 'clients',
)
subdir('pluscal')

if has_native
  claims_tests = executable(
    'native-claims-tests',
    'native/claims_test.cpp',
    'native/studies_test.cpp',
    'native/unhooked_test.cpp',
    '../docs/ordinary_memory_test.cpp',
    '../../clients/scheduler/scenarios.cpp',
    '../../clients/spsc/scenarios.cpp',
    '../../queue/ghost_code.cpp',
    '../../queue/spec.cpp',
    cpp_args: ['-g', '-fno-access-control', '-DGHOST_CHECKS=1'],
    include_directories: include_directories('../../clients/plain_queue/overlay'),
    dependencies: [native_dep, doctest_main_dep],
    override_options: merged_test_options,
  )
  test('claims on ordinary memory', claims_tests, suite: 'native', timeout: 300)
  test(
    'plain queues exhausted',
    claims_tests,
    args: ['--no-skip', '--test-case=the plain queue and Boost*'],
    # The longest, so it starts first.
    priority: 1,
    suite: ['native', 'slow'],
    timeout: 1800,
  )
endif
