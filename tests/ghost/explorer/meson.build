runtime_test_sources += files('random_programs_test.cpp', 'replay_test.cpp', 'sampling_test.cpp', 'search_test.cpp', 'survival_test.cpp', 'waiting_test.cpp')
