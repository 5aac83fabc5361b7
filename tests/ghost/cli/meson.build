test(
  'command-line',
  find_program('cli_test.sh'),
  args: executable('cli-scenarios', 'scenarios.cpp', dependencies: ghost_main_dep, override_options: test_options),
  env: golden_env,
  suite: 'runtime',
  timeout: 300,
)
