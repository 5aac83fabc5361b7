ghost_sources += files(
  'check.cpp',
)
