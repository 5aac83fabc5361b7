scenario_sources += files('scheduler/scenarios.cpp')
