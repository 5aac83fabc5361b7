ghost_sources += files('debug_info.cpp', 'elf_files.cpp', 'frames.cpp')
