ghost_sources += files('coverage.cpp', 'input.cpp', 'operations.cpp', 'reproduce.cpp', 'target.cpp')
