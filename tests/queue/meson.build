test(
  'queue',
  executable('queue-tests', 'faults_test.cpp', dependencies: [scenarios_dep, verdicts_dep], override_options: test_options),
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
