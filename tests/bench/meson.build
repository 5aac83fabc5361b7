# ./run bench builds these; nothing else does.
bench_options = {'build_by_default': false, 'include_directories': root}
executable('ghost-bench', 'ghost_bench.cpp', dependencies: scenarios_dep, kwargs: bench_options)
executable('needles-bench', 'needles_bench.cpp', dependencies: [ghost_dep, fmt_dep], kwargs: bench_options)
executable('searches-bench', 'searches_bench.cpp', dependencies: [ghost_dep, fmt_dep], kwargs: bench_options)
executable('plain-bench', 'plain_bench.cpp', cpp_args: '-DGHOST_CHECKS=0', dependencies: threads_dep, kwargs: bench_options)
static_library('compile-time', 'small_spec.cpp', 'std_headers.cpp', dependencies: ra_dep, kwargs: bench_options)

if cxx.has_header('valgrind/callgrind.h')
  executable('instructions-bench', 'instructions_bench.cpp', dependencies: scenarios_dep, kwargs: bench_options)
  executable('lock-bench', 'lock_bench.cpp', dependencies: ghost_dep, kwargs: bench_options)
  if has_native
    executable('native-lock-bench', 'lock_bench.cpp', dependencies: native_dep, kwargs: bench_options)
    executable(
      'tsan-lock-bench',
      'lock_bench.cpp',
      cpp_args: ['-DGHOST_CHECKS=0', '-fsanitize=thread'],
      link_args: '-fsanitize=thread',
      dependencies: threads_dep,
      kwargs: bench_options,
    )
  endif
endif
if get_option('b_sanitize') == 'none'
  executable(
    'tsan-bench',
    'plain_bench.cpp',
    cpp_args: ['-DGHOST_CHECKS=0', '-fsanitize=thread'],
    link_args: '-fsanitize=thread',
    dependencies: threads_dep,
    kwargs: bench_options,
  )
  executable(
    'long-bench',
    'long_bench.cpp',
    cpp_args: ['-g', '-fsanitize=thread'],
    link_args: '-fsanitize=thread',
    override_options: 'optimization=1',
    dependencies: threads_dep,
    kwargs: bench_options,
  )
  executable(
    'ordinary-bench',
    'ordinary_bench.cpp',
    cpp_args: ['-DGHOST_CHECKS=0', '-fsanitize=thread'],
    link_args: '-fsanitize=thread',
    dependencies: threads_dep,
    kwargs: bench_options,
  )
endif
if cxx.has_header('relacy/relacy.hpp')
  executable(
    'relacy-bench',
    'relacy_bench.cpp',
    cpp_args: cxx.get_supported_arguments('-Wno-dollar-in-identifier-extension'),
    include_directories: [include_directories('relacy'), root],
    build_by_default: false,
  )
endif
