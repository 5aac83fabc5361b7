ghost_sources += files(
  'diagnosis.cpp',
  'loaded_objects.cpp',
  'names.cpp',
  'operations.cpp',
  'runtime.cpp',
  'state_recorder.cpp',
  'unwind.cpp',
)
