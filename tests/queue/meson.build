test(
  'queue',
  executable('queue-tests', 'faults_test.cpp', 'queue_test.cpp', dependencies: [scenarios_dep, verdicts_dep], override_options: merged_test_options),
  suite: 'queue',
  timeout: 600,
)
test(
  'unchecked queue',
  executable(
    'unchecked-queue-test',
    'unchecked_test.cpp',
    cpp_args: '-DGHOST_CHECKS=0',
    include_directories: root,
    dependencies: threads_dep,
  ),
  suite: 'queue',
)
test('report and replay', find_program('report_test.sh'), args: ghost_check, env: golden_env, suite: 'queue')

three = ['dartino/sequential', 'dartino/scheduler', 'dartino/steal']
test('10,000 schedules', ghost_check, args: ['run', three, '--runs', '10000'], suite: ['queue', 'slow'], timeout: 300)
test('500 audited schedules', ghost_check, args: ['run', three, '--runs', '500', '--audit'], suite: ['queue', 'slow'], timeout: 300)
test('machine code', find_program('machine_code_test.sh'), args: cxx.cmd_array(), suite: 'queue')
