# What `meson install` gives, and what a parent project finds.
meson.override_dependency('ghost', queue_dep)
meson.override_dependency('ghost-main', declare_dependency(dependencies: [ghost_main_dep, queue_dep]))
if has_native
  meson.override_dependency('ghost-native', native_dep)
  meson.override_dependency('ghost-fuzz', ghost_fuzz_dep)
endif

if not installed
  subdir_done()
endif

pkgconfig.generate(
  name: 'ghost',
  description: 'Iris-style concurrent separation logic, checked against running C++',
  subdirs: 'ghost',
  extra_cflags: library_flag,
  # The libraries are static, so what they need is public.
  libraries: ['-L${libdir}', '-lghost-queue', '-lghost', '-lboost_context', text_libraries, '-ldw', '-lelf', cpp_runtime, '-pthread'],
)
pkgconfig.generate(
  name: 'ghost-main',
  description: 'The command line of ghost-check, for your own scenarios',
  subdirs: 'ghost',
  libraries: ['-L${libdir}', '-lghost-main'],
  requires: 'ghost',
)
if has_native
  install_data('flags/gcc.specs', 'flags/native.flags', install_dir: flags_dir)
  pkgconfig.generate(
    name: 'ghost-native',
    description: 'Makes ordinary C and C++ visible to ghost',
    subdirs: 'ghost',
    extra_cflags: [native_flags_for_pkgconfig, library_flag],
    libraries: ['-L${libdir}', '-Wl,-rpath,${libdir}', '-lghost-queue', '-lghost-native', '-pthread'],
  )
  pkgconfig.generate(
    name: 'ghost-fuzz',
    description: 'Runs an ordinary libFuzzer harness under the schedules of ghost',
    libraries: ['-L${libdir}', fuzz_link_flags, '-lghost-fuzz', '-lghost-main', '-lfmt'],
    requires: 'ghost-native',
  )
endif

# For the link in a trace's legend.
install_data('../docs/dictionary.md', install_dir: get_option('datadir') / 'ghost/source/docs')
# For the traces of ghost-check's own scenarios.
foreach folder : ['queue', 'clients']
  install_subdir(meson.project_source_root() / folder, install_dir: get_option('datadir') / 'ghost/source')
endforeach
