ghost_sources += files('slots.cpp', 'tree.cpp')
