# A program needs no line here: the script finds it.
if has_native
  test('small programs', find_program('quick_test.sh'), args: ghost_check, suite: ['native', 'quick'], timeout: 900)
  test(
    'flags of ghost-native',
    find_program('flags_test.sh'),
    args: [ghost_check, native_lib, native_flags],
    suite: 'native',
    timeout: 300,
  )
endif
