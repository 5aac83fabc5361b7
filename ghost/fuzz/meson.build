ghost_sources += files('campaign.cpp', 'comparisons.cpp', 'coverage.cpp', 'data.cpp', 'input_shrinker.cpp', 'operations.cpp', 'reproduce.cpp', 'target.cpp', 'target_mutator.cpp')
