# What needs nothing compiled: ghost-headers, and the files through which CMake finds ghost.
# <ghost/config.hpp> leaves the checks out if it has the first flag and not the second.
headers_flag = '-DGHOST_DETAIL_HEADERS'
library_flag = '-DGHOST_DETAIL_LIBRARY'
native_flags = [
  # Passed to the compiler proper, so that the driver of neither g++ nor clang links ThreadSanitizer's runtime.
  '-Wp,-fsanitize=thread',
  # clang leaves out the hook for `local.member`, even if another thread has the local's address, and for the read in `++n`.
  # Two options for LLVM bring them back. pkg-config has one set of flags for both compilers, so the flag before hides the
  # options from g++, which takes them for a file's suffix.
  '-dumpbase-ext',
  '-Wp,-mllvm,-capture-tracking-max-uses-to-explore=0,-mllvm,-tsan-instrument-read-before-write',
  '-Wno-unused-command-line-argument',
  '-Wno-unknown-warning-option',
  '-Wno-tsan',
]
# They put ghost between libFuzzer and a harness.
fuzz_link_flags = [
  '-Wl,--wrap=main',
  '-Wl,--wrap=LLVMFuzzerTestOneInput',
  '-Wl,--wrap=LLVMFuzzerCustomMutator',
  '-Wl,--wrap=LLVMFuzzerCustomCrossOver',
]

meson.override_dependency(
  'ghost-headers',
  declare_dependency(compile_args: headers_flag, include_directories: root, dependencies: threads_dep),
)
if not installed
  subdir_done()
endif

# Under a folder of their own, so that ra/ and queue/ claim no name in the system's.
header_dir = get_option('includedir') / 'ghost'
meson.add_install_script('../install_headers.sh', header_dir)

pkgconfig = import('pkgconfig')
pkgconfig.generate(
  name: 'ghost-headers',
  description: 'The types of ghost for production code, with the checks left out',
  subdirs: 'ghost',
  extra_cflags: headers_flag,
  libraries: '-pthread',
)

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
  'NATIVE_FLAGS': ';'.join(native_flags),
  'FUZZ_LINK_FLAGS': ';'.join(fuzz_link_flags),
  'VERSION': meson.project_version(),
}
foreach file : ['ghost-config.cmake', 'ghost-config-version.cmake']
  configure_file(input: '..' / file + '.in', output: file, configuration: cmake_values, format: 'cmake@', install_dir: cmake_dir)
endforeach
install_data('../ghost-functions.cmake', install_dir: cmake_dir)
