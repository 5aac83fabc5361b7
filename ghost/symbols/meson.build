ghost_sources += files('debug_info.cpp', 'frames.cpp')
