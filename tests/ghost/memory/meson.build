runtime_test_sources += files('axioms_test.cpp', 'litmus_test.cpp')
