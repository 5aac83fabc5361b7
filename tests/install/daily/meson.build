project('daily', 'cpp', default_options: ['cpp_std=c++20'])

test('bank', executable('bank', 'bank.cpp', dependencies: dependency('ghost-native')))
