ghost_sources += files('any_value.cpp')
