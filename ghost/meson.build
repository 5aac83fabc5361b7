context_dep = dependency('boost', modules: ['context'], include_type: 'system')
fmt_dep = dependency('fmt', include_type: 'system')
spdlog_dep = dependency('spdlog', include_type: 'system')
json_dep = dependency('nlohmann_json', include_type: 'system')
threads_dep = dependency('threads')

# Each folder adds its files.
ghost_sources = []
subdir('report')
subdir('memory')
subdir('runtime')
subdir('std')
subdir('threads')
subdir('explorer')
subdir('search')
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
  dependencies: [ra_dep, context_dep, fmt_dep, spdlog_dep, json_dep, threads_dep],
  # Most of the time for a small file goes into the standard headers.
  override_options: ['unity=on', 'unity_size=16'],
  kwargs: library_options,
)
ghost_dep = declare_dependency(link_with: ghost_lib, dependencies: [ra_dep, threads_dep])

subdir('native')
subdir('cli')
