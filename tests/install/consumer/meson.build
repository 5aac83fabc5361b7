project('consumer', 'cpp', default_options: ['cpp_std=c++20', 'buildtype=plain'])

executable('checked', 'app.cpp', dependencies: dependency('ghost'))
executable('unchecked', 'app.cpp', cpp_args: '-DNDEBUG', dependencies: dependency('ghost'))
executable('my-check', 'scenarios.cpp', dependencies: dependency('ghost-main'))
