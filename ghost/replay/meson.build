ghost_sources += files('guide.cpp', 'input.cpp', 'play_back.cpp', 'stored_input.cpp', 'target_input.cpp', 'token.cpp')
