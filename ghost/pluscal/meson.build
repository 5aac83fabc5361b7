# Reading and checking need nothing else of ghost, so the fuzz target instruments just these.
pluscal_core_sources = files(
  'binder.cpp',
  'check.cpp',
  'compile.cpp',
  'comprehensions.cpp',
  'evaluator.cpp',
  'lexer.cpp',
  'operators.cpp',
  'outline.cpp',
  'parse_algorithm.cpp',
  'parse_forms.cpp',
  'parser.cpp',
  'program.cpp',
  'sets.cpp',
  'source.cpp',
  'state_store.cpp',
  'stepper.cpp',
  'value.cpp',
)
ghost_sources += pluscal_core_sources + files('instance.cpp', 'simulation.cpp')
