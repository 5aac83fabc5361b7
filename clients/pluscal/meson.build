fs = import('fs')
configure_file(
  input: 'modules.hpp.in',
  output: 'modules.hpp',
  configuration: {'SPIN_LOCK': fs.read('SpinLock.tla'), 'FAST_MUTEX': fs.read('FastMutex.tla')},
)
scenario_sources += files('derived_lock.cpp', 'scenarios.cpp', 'spec.cpp')
