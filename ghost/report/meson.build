ghost_sources += files('violation.cpp')
