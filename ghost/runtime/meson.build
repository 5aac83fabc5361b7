ghost_sources += files(
  'diagnosis.cpp',
  'free_running.cpp',
  'names.cpp',
  'operations.cpp',
  'record_table.cpp',
  'state_recorder.cpp',
  'runtime.cpp',
  'thread_host.cpp',
  'thread_host_locations.cpp',
  'thread_host_verdict.cpp',
  'thread_host_waiting.cpp',
  'unwind.cpp',
)
