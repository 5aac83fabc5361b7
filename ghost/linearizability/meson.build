ghost_sources += files('order_search.cpp', 'recorder.cpp', 'verdict.cpp')
