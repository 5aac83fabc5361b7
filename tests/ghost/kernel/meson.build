if has_native
  foreach name : ['calls', 'files', 'input']
    test('kernel ' + name, find_program(name + '_test.sh'), args: ghost_check, suite: ['native', 'kernel'], timeout: 900)
  endforeach
endif
