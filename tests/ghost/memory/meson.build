runtime_test_sources += files('litmus_test.cpp')
