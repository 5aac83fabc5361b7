scenario_sources += files(
  'bag/scenarios.cpp',
  'counter/scenarios.cpp',
  'lock/scenarios.cpp',
  'mailbox/scenarios.cpp',
  'message_passing/scenarios.cpp',
  'offer/scenarios.cpp',
  'par/scenarios.cpp',
  'scheduler/scenarios.cpp',
  'stack/scenarios.cpp',
  'ticket_lock/scenarios.cpp',
)
subdir('pluscal')
