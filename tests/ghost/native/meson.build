if not has_native
  subdir_done()
endif

native_cases = executable(
  'native-cases',
  'cases.cpp',
  'memory_cases.cpp',
  'state_cases.cpp',
  'waiting_cases.cpp',
  cpp_args: '-g',
  dependencies: native_dep,
  override_options: test_options,
)
test(
  'exec',
  find_program('cases_test.sh'),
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
