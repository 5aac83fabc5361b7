runtime_test_sources += files('blind_spots_test.cpp', 'random_programs_test.cpp', 'replay_test.cpp', 'sampling_test.cpp', 'search_test.cpp', 'survival_test.cpp', 'waiting_test.cpp')
