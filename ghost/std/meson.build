ghost_sources += files(
  'assertions.cpp',
  'check.cpp',
)
