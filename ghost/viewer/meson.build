viewer_page = custom_target(
  'viewer-page',
  input: files(
    'page/index.html',
    'page/style.css',
    'page/dom.js',
    'page/model.js',
    'page/moves.js',
    'page/terms.js',
    'page/holders.js',
    'page/story.js',
    'page/source.js',
    'page/layout.js',
    'page/heap.js',
    'page/lanes.js',
    'page/main.js',
  ),
  output: 'page.cpp',
  command: [find_program('sh'), files('embed.sh'), '@INPUT@'],
  depend_files: 'embed.sh',
  capture: true,
)
ghost_sources += [files('files.cpp', 'format.cpp'), viewer_page]
