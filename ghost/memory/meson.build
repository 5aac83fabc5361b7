ghost_sources += files('sc_order.cpp', 'store_history.cpp', 'vector_clock.cpp')
