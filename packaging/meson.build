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

# Under a folder of their own, so that ra/ and queue/ claim no name in the system's.
header_dir = get_option('includedir') / 'ghost'
meson.add_install_script('install_headers.sh', header_dir)

pkgconfig = import('pkgconfig')
pkgconfig.generate(
  name: 'ghost',
  description: 'Iris-style concurrent separation logic, checked against running C++',
  subdirs: 'ghost',
  # The libraries are static, so what they need is public.
  libraries: ['-L${libdir}', '-lghost-queue', '-lghost', '-lboost_context', '-lspdlog', '-lfmt', '-pthread'],
)
pkgconfig.generate(
  name: 'ghost-main',
  description: 'The command line of ghost-check, for your own scenarios',
  subdirs: 'ghost',
  libraries: ['-L${libdir}', '-lghost-main'],
  requires: 'ghost',
)
if has_native
  pkgconfig.generate(
    name: 'ghost-native',
    description: 'Makes ordinary C and C++ visible to ghost',
    subdirs: 'ghost',
    extra_cflags: native_flags,
    libraries: ['-L${libdir}', '-Wl,-rpath,${libdir}', '-lghost-queue', '-lghost-native', '-pthread'],
  )
  pkgconfig.generate(
    name: 'ghost-fuzz',
    description: 'Runs an ordinary libFuzzer harness under the schedules of ghost',
    libraries: ['-L${libdir}', fuzz_link_flags, '-lghost-fuzz', '-lghost-main', '-lfmt'],
    requires: 'ghost-native',
  )
endif

cmake_dir = get_option('libdir') / 'cmake' / 'ghost'
up_to_prefix = []
foreach _ : cmake_dir.split('/')
  up_to_prefix += '..'
endforeach
cmake_values = {
  'UP_TO_PREFIX': '/'.join(up_to_prefix),
  'BINDIR': get_option('bindir'),
  'LIBDIR': get_option('libdir'),
  'HEADER_DIR': header_dir,
  'NATIVE_FLAGS': has_native ? ';'.join(native_flags) : '',
  'FUZZ_LINK_FLAGS': has_native ? ';'.join(fuzz_link_flags) : '',
  'VERSION': meson.project_version(),
}
foreach file : ['ghost-config.cmake', 'ghost-config-version.cmake']
  configure_file(input: file + '.in', output: file, configuration: cmake_values, format: 'cmake@', install_dir: cmake_dir)
endforeach
