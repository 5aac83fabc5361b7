# Each case runs in three ways: with no hooks, in a native build by itself, and under `exec`.
faulty_cache = custom_target(
  input: ['../../clients/lru_cache/faults.sed', meson.project_source_root() / 'clients/lru_cache/lru_cache.hpp'],
  output: 'faulty_lru_cache.hpp',
  command: ['sed', '-f', '@INPUT@'],
  capture: true,
)
invariant_sources = [
  '../native/cases.cpp',
  'contract_cases.cpp',
  'lock_cases.cpp',
  '../../clients/lru_cache/cases.cpp',
  faulty_cache,
]
invariant_options = {'cpp_args': ['-g', '-DGHOST_CHECKS=1'], 'override_options': merged_test_options}
real_threads_test = find_program('real_threads_test.sh')

test(
  'lock invariants with no hooks',
  real_threads_test,
  args: [executable('ordinary-invariants', invariant_sources, dependencies: ghost_dep, kwargs: invariant_options), 'ordinary'],
  suite: 'invariants',
  timeout: 120,
)
if has_native
  native_invariants = executable('native-invariants', invariant_sources, dependencies: native_dep, kwargs: invariant_options)
  test('lock invariants on real threads', real_threads_test, args: [native_invariants, 'native'], suite: 'invariants', timeout: 120)
  test(
    'lock invariants under exec',
    find_program('../native/cases_test.sh'),
    args: [ghost_check, native_invariants],
    suite: 'invariants',
    timeout: 300,
  )
endif
