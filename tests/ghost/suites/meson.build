if has_native
  foreach part : ['googletest', 'doctest', 'catch2', 'boost', 'manners', 'debug_files', 'suppressions']
    test('suites: ' + part, find_program('suites_test.sh'), args: [ghost_check, part], suite: ['native', 'suites'], timeout: 300)
  endforeach
endif
