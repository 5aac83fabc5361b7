ghost_sources += files(
  'census.cpp',
  'dpor.cpp',
  'explore.cpp',
  'findings.cpp',
  'holding.cpp',
  'mutate.cpp',
  'portfolio.cpp',
  'sampling.cpp',
  'shrinker.cpp',
  'token.cpp',
  'tree_search.cpp',
)
