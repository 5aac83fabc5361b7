# Each folder adds its files.
ghost_sources = []
subdir('report')
subdir('memory')
subdir('runtime')
subdir('symbols')
subdir('std')
subdir('threads')
subdir('explorer')
subdir('search')
subdir('replay')
subdir('logic')
subdir('pluscal')
subdir('ledger')
subdir('rules')
subdir('linearizability')
subdir('viewer')
subdir('fuzz')

ghost_lib = static_library(
  'ghost',
  ghost_sources,
  dependencies: [ra_dep, context_dep, fmt_dep, spdlog_dep, json_dep, dw_dep, threads_dep],
  # Most of the time for a small file goes into the standard headers, and more so with no optimiser.
  override_options: ['unity=on', 'unity_size=' + (get_option('optimization') in ['0', 'plain'] ? '36' : '16')],
  kwargs: library_options,
)
ghost_dep = declare_dependency(compile_args: library_flag, link_with: ghost_lib, dependencies: [ra_dep, threads_dep])

subdir('native')
subdir('cli')
