# A sanitizer's runtime has the first say in how these are linked.
if get_option('b_sanitize') != 'none'
  subdir_done()
endif

common = {'include_directories': root, 'override_options': test_options}
counter = static_library('counter', 'counter.cpp', dependencies: ra_dep, kwargs: common)
script = meson.current_source_dir() / 'only_increment.map'
linked = [
  shared_module('borrowing', link_whole: counter),
  shared_module('unchecked', 'counter.cpp', cpp_args: '-DGHOST_CHECKS=0', gnu_symbol_visibility: 'hidden', kwargs: common),
]
foreach name, args : {'open': [], 'scripted': ['-Wl,--version-script=' + script], 'excluding': ['-Wl,--exclude-libs,libghost.a']}
  linked += shared_module(name, link_whole: counter, dependencies: ghost_dep, link_args: args)
endforeach

# It has no sized delete, which would give the linker another reason to take it.
own_new = both_libraries('own-new', 'own_new.cpp', override_options: ['warning_level=1'])
probe = static_library('probe', 'probe.cpp', dependencies: ra_dep, kwargs: common)
foreach name, more : {
  'probe': {},
  'probe-exporting': {'export_dynamic': true},
  'probe-archive': {'link_with': own_new.get_static_lib()},
  'probe-shared': {'link_with': own_new.get_shared_lib()},
}
  linked += executable(name, link_whole: probe, dependencies: ghost_dep, kwargs: more)
endforeach
test('linking', find_program('linking_test.sh'), args: meson.current_build_dir(), depends: linked, suite: 'runtime')
