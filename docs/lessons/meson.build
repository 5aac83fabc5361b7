# Built by `./run lesson N`, for the lesson that it chose.
executable(
  'lesson',
  'main.cpp',
  dependencies: queue_dep,
  build_by_default: false,
  # An exercise in progress has unused variables.
  override_options: ['optimization=0', 'werror=false'],
)
if has_native
  executable(
    'native-lesson',
    'main.cpp',
    cpp_args: '-g',
    dependencies: native_dep,
    build_by_default: false,
    override_options: ['optimization=0', 'werror=false'],
  )
endif
