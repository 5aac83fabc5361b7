# What needs nothing compiled: ghost-headers, and the files through which CMake finds ghost.
# <ghost/config.hpp> leaves the checks out if it has the first flag and not the second.
headers_flag = '-DGHOST_DETAIL_HEADERS'
library_flag = '-DGHOST_DETAIL_LIBRARY'
# One set of flags must serve g++ and clang. They are in two files of ../flags, whose formats have no comments.
#  - The hooks are asked of the compiler proper, so that the driver does not link ThreadSanitizer's runtime.
#  - clang leaves out the hook for `local.member`, even if another thread has the local's address, and for the read in `++n`.
#    Two options for LLVM bring them back.
#  - g++ expands a short `memcpy` and its kin in place, with no hook, unless they are neither built in nor fortified.
#  - Only g++ reads the specs. They remove the options that are for clang, and -flto, under which g++ would leave the hooks
#    to a link that does not ask for them.
native_flag_patterns = ['-specs=FOLDER/gcc.specs', '@FOLDER/native.flags']
flags_dir = get_option('datadir') / 'ghost/flags'
native_flags = []
native_flags_for_pkgconfig = []
native_flags_for_cmake = []
foreach flag : native_flag_patterns
  native_flags += flag.replace('FOLDER', meson.project_source_root() / 'packaging/flags')
  native_flags_for_pkgconfig += flag.replace('FOLDER', '${prefix}' / flags_dir)
  native_flags_for_cmake += flag.replace('FOLDER', '${_ghost_prefix}' / flags_dir)
endforeach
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
  'NATIVE_FLAGS': ';'.join(native_flags_for_cmake),
  'FUZZ_LINK_FLAGS': ';'.join(fuzz_link_flags),
  'VERSION': meson.project_version(),
}
foreach file : ['ghost-config.cmake', 'ghost-config-version.cmake']
  configure_file(input: '..' / file + '.in', output: file, configuration: cmake_values, format: 'cmake@', install_dir: cmake_dir)
endforeach
install_data('../ghost-functions.cmake', install_dir: cmake_dir)
