if not has_native
  subdir_done()
endif

cases_test = find_program('cases_test.sh')
native_cases = executable(
  'native-cases',
  'atomic_wait_cases.cpp',
  'cases.cpp',
  'library_cases.cpp',
  'lifetime_cases.cpp',
  'loop_cases.cpp',
  'memory_cases.cpp',
  'sharing_cases.cpp',
  'state_cases.cpp',
  'waiting_cases.cpp',
  cpp_args: '-g',
  dependencies: native_dep,
  override_options: test_options,
)
test(
  'exec',
  cases_test,
  args: [ghost_check, native_cases],
  suite: 'native',
  timeout: 600,
)
foreach level : ['-O0', '-O2']
  test(
    'exec on public bugs at ' + level,
    find_program('programs_test.sh'),
    args: [ghost_check, level, '-fsanitize=thread'],
    env: {'CC': 'gcc', 'CXX': 'g++'},
    suite: 'native',
    timeout: 900,
  )
endforeach

native_plugin = shared_module('plugin', 'plugin.cpp', cpp_args: '-g', dependencies: native_dep, override_options: test_options)
test(
  'explore on ordinary code',
  executable(
    'native-tests',
    'differential_test.cpp',
    'explore_test.cpp',
    '../memory/litmus_test.cpp',
    cpp_args: ['-g1', '-DORDINARY_TYPES'],
    dependencies: [native_dep, doctest_main_dep],
    override_options: merged_test_options,
  ),
  env: {'PLUGIN': native_plugin.full_path()},
  depends: native_plugin,
  suite: 'native',
  timeout: 300,
)

# The library does not export these parts.
test(
  'race detector',
  executable(
    'race-detector-tests',
    'race_detector_test.cpp',
    '../../../ghost/memory/vector_clock.cpp',
    '../../../ghost/native/memory/race_detector.cpp',
    '../../../ghost/native/memory/shadow.cpp',
    dependencies: [ra_dep, doctest_main_dep],
    override_options: 'unity=on',
  ),
  suite: 'native',
)
