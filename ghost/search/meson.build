ghost_sources += files(
  'dpor.cpp',
  'explore.cpp',
  'findings.cpp',
  'mutate.cpp',
  'sampling.cpp',
  'shrinker.cpp',
  'token.cpp',
  'tree_search.cpp',
)
