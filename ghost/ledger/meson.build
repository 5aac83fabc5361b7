ghost_sources += files('footprints.cpp', 'slots.cpp', 'tree.cpp')
