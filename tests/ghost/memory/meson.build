runtime_test_sources += files('rc11_test.cpp', 'litmus_test.cpp')
