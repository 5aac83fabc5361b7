runtime_test_sources += files('address_map_test.cpp', 'free_running_test.cpp')
