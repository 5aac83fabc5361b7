scenario_sources += files(
  'bag/scenarios.cpp',
  'counter/scenarios.cpp',
  'lock/scenarios.cpp',
  'mailbox/scenarios.cpp',
  'message_passing/scenarios.cpp',
  'offer/scenarios.cpp',
  'par/scenarios.cpp',
  'rdcss/scenarios.cpp',
  'ref_count/scenarios.cpp',
  'rw_lock/scenarios.cpp',
  'scheduler/scenarios.cpp',
  'snapshot/scenarios.cpp',
  'stack/scenarios.cpp',
  'ticket_lock/scenarios.cpp',
)
subdir('pluscal')
