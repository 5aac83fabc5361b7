project('consumer', 'cpp', default_options: ['cpp_std=c++20', 'buildtype=plain'])

executable(
  'production',
  files('tally/counter.cpp', 'tally/production.cpp', 'tally/tally.cpp'),
  cpp_args: '-DVOTE=1',
  dependencies: dependency('ghost-headers'),
)
if dependency('ghost', required: false, allow_fallback: true).found()
  executable('checked', 'app.cpp', dependencies: dependency('ghost'))
  executable('unchecked', 'app.cpp', cpp_args: '-DNDEBUG', dependencies: dependency('ghost'))
  executable('my-check', 'scenarios.cpp', dependencies: dependency('ghost-main'))
endif
