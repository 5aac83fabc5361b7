ghost_sources += files('coverage.cpp', 'input.cpp', 'mutator.cpp', 'operations.cpp', 'reproduce.cpp', 'target.cpp')
