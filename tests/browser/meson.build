# ghost-check with a few more scenarios. `./run browser` builds it, and has it write the pages to test.
executable(
  'page-maker',
  'scenarios.cpp',
  dependencies: [scenarios_dep, ghost_main_dep],
  override_options: test_options,
  build_by_default: false,
)
if has_native
  executable(
    'unmodified',
    'unmodified.cpp',
    cpp_args: '-g',
    dependencies: native_dep,
    override_options: test_options,
    build_by_default: false,
  )
endif
