ghost_sources += files('log.cpp', 'render.cpp', 'violation.cpp')
