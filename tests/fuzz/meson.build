corpus = meson.current_source_dir() / 'format_'
test(
  'fuzzing',
  executable(
    'fuzz-tests',
    'fuzz_test.cpp',
    'target_test.cpp',
    cpp_args: '-DCORPUS="@0@"'.format(corpus),
    dependencies: [ghost_dep, doctest_main_dep],
    override_options: test_options,
  ),
  suite: 'fuzz',
)

# The harnesses as ordinary programs. The example has the stubs that AFL++'s driver would bring.
fuzz_example = executable(
  'fuzz-example',
  'example.cpp',
  get_option('b_sanitize') == 'none' ? 'afl_stubs.cpp' : [],
  dependencies: ghost_main_dep,
  override_options: test_options,
)
fuzz_data_example = executable('fuzz-data-example', 'data_example.cpp', dependencies: ghost_main_dep, override_options: test_options)
fuzz_targets = executable(
  'fuzz-targets',
  'targets.cpp',
  dependencies: [queue_dep, ghost_main_dep],
  override_options: test_options,
)
test(
  'reproduce',
  find_program('reproduce_test.sh'),
  args: [fuzz_example.full_path(), fuzz_data_example.full_path(), fuzz_targets.full_path(), meson.current_source_dir()],
  depends: [fuzz_example, fuzz_data_example, fuzz_targets],
  suite: 'fuzz',
)

if has_native
  # With clang at hand, the harness has libFuzzer in it. Without, it can only reproduce.
  unedited_libraries = [ghost_fuzz_lib, ghost_main_lib, native_lib]
  clang = find_program('clang++-19', required: false)
  runtime = '-print-file-name=libclang_rt.fuzzer-@0@.a'.format(host_machine.cpu_family())
  has_libfuzzer = clang.found() and run_command(clang, runtime, check: false).stdout().startswith('/')
  fmt_folder = fmt_dep.get_variable('libdir', default_value: '.')
  unedited = custom_target(
    input: 'unedited.cpp',
    output: 'unedited',
    command: [
      has_libfuzzer ? [clang, '-fsanitize=fuzzer'] : cxx.cmd_array(),
      ['-std=c++20', '-g', '-O1', native_flags, '@INPUT@', '-o', '@OUTPUT@'],
      [fuzz_link_flags, unedited_libraries, '-L' + fmt_folder, '-Wl,-rpath,' + fmt_folder, '-lfmt'],
      ['-pthread', '-Wl,-rpath,' + meson.project_build_root() / 'ghost/native'],
    ],
    build_by_default: true,
  )
  test(
    'unedited harness',
    find_program('unedited_test.sh'),
    args: [unedited, has_libfuzzer ? 'fuzzes' : []],
    suite: 'fuzz',
    timeout: 300,
  )
endif

# The rest is for ./run fuzz, and nothing else builds it.
if cxx.get_id() != 'clang'
  subdir_done()
endif

# Instrumented objects are custom targets, as clang-tidy would otherwise check a source once for each fuzzer.
instrument = cxx.cmd_array() + [
  '-std=c++20',
  '-O' + get_option('optimization'),
  '-gline-tables-only',
  '-fPIC',
  '-I' + meson.project_source_root(),
  '-fmacro-prefix-map=../=',
  '-fmacro-prefix-map=' + meson.project_source_root() + '/=',
  ['-MD', '-MF', '@DEPFILE@', '-c', '@INPUT0@', '-o', '@OUTPUT@'],
]
if get_option('b_sanitize') != 'none'
  instrument += ['-fsanitize=' + get_option('b_sanitize'), '-fno-sanitize-recover=all']
endif
# A stack's depth says nothing when threads are fibers.
for_libfuzzer = ['-fsanitize=fuzzer-no-link', '-fno-sanitize-coverage=stack-depth']
whole_reader = []
foreach source : pluscal_core_sources
  whole_reader += ['-include', source]
endforeach

instrumented = {}
foreach name, how : {
  'targets': ['targets.cpp', for_libfuzzer],
  'afl-targets': ['targets.cpp', ['-fsanitize-coverage=trace-pc-guard']],
  'pluscal': ['pluscal_fuzz.cpp', for_libfuzzer + whole_reader],
  'afl-pluscal': ['pluscal_fuzz.cpp', ['-fsanitize-coverage=trace-pc-guard'] + whole_reader],
  'field-bugs': ['../field/bugs.cpp', for_libfuzzer],
  'deep-faults': ['../bench/deep_faults.cpp', for_libfuzzer],
  'unspecified-queue': ['../bench/unspecified_queue.cpp', for_libfuzzer],
}
  object = custom_target(input: how[0], output: name + '.o', depfile: name + '.d', command: instrument + how[1])
  instrumented += {name: object}
endforeach

fuzzer_options = {'dependencies': [queue_dep, fmt_dep], 'link_language': 'cpp', 'build_by_default': false}
foreach name : ['targets', 'pluscal']
  executable('libfuzzer-' + name, instrumented[name], link_args: '-fsanitize=fuzzer', kwargs: fuzzer_options)
  # Debian 12's afl-clang-fast is clang 14, which is too old, but its runtime serves any clang.
  executable(
    'afl-' + name,
    instrumented['afl-' + name],
    link_args: ['/usr/lib/afl/afl-compiler-rt.o', '-L/usr/lib/afl', '-lAFLDriver'],
    kwargs: fuzzer_options,
  )
endforeach
without_main = ['-fsanitize=fuzzer-no-link']
foreach part : ['no_main', 'interceptors']
  file = 'libclang_rt.fuzzer_@0@-@1@.a'.format(part, host_machine.cpu_family())
  path = run_command(cxx.cmd_array(), '-print-file-name=' + file, check: true).stdout().strip()
  without_main += '-Wl,--whole-archive,@0@,--no-whole-archive'.format(path)
endforeach
executable(
  'first-failure',
  '../bench/first_failure.cpp',
  [instrumented['targets'], instrumented['field-bugs'], instrumented['deep-faults'], instrumented['unspecified-queue']],
  link_args: without_main,
  kwargs: fuzzer_options,
)
# For clang-tidy.
static_library('fuzz-only-sources', 'pluscal_fuzz.cpp', '../bench/deep_faults.cpp', '../bench/unspecified_queue.cpp', dependencies: ghost_dep, build_by_default: false)
