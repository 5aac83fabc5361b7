ghost_sources += files(
  'free_running.cpp',
  'record_table.cpp',
  'system_mutexes.cpp',
  'thread_host.cpp',
  'thread_host_locations.cpp',
  'thread_host_verdict.cpp',
  'thread_host_waiting.cpp',
)
