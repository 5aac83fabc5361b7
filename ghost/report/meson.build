ghost_sources += files('log.cpp', 'render.cpp', 'sites.cpp', 'violation.cpp')
