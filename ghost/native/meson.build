exec_runtime = []
native_platform = (
  host_machine.system() == 'linux'
  and host_machine.cpu_family() in ['x86_64', 'aarch64']
  and cxx.has_header_symbol('dlfcn.h', '_dl_find_object', args: '-D_GNU_SOURCE')
  and get_option('b_sanitize') == 'none'
)
# aarch64's instructions need no library to tell them apart.
zydis_dep = declare_dependency()
if host_machine.cpu_family() == 'x86_64'
  zydis_dep = cxx.find_library('Zydis', has_headers: 'Zydis/Zydis.h', required: get_option('native'))
endif
has_native = get_option('native').require(
  native_platform,
  error_message: 'it needs Linux on x86-64 or aarch64, glibc 2.35 and no sanitizer',
).allowed() and zydis_dep.found()
summary('native front end (ghost-check exec)', has_native, bool_yn: true)

native_sources = files(
  'hooks/accesses.cpp',
  'hooks/allocation.cpp',
  'hooks/annotations.cpp',
  'hooks/atomic_waits.cpp',
  'hooks/atomics.cpp',
  'hooks/c11.cpp',
  'hooks/call.cpp',
  'hooks/containers.cpp',
  'hooks/ending.cpp',
  'hooks/formats.cpp',
  'hooks/futexes.cpp',
  'hooks/library.cpp',
  'hooks/link_order.cpp',
  'hooks/locks.cpp',
  'hooks/once.cpp',
  'hooks/references.cpp',
  'hooks/sanitizer_interface.cpp',
  'hooks/side_stack.cpp',
  'hooks/streams.cpp',
  'hooks/string_members.cpp',
  'hooks/strings.cpp',
  'hooks/threads.cpp',
  'kernel/addresses.cpp',
  'kernel/descriptors.cpp',
  'kernel/doors.cpp',
  'kernel/files.cpp',
  'kernel/identity.cpp',
  'kernel/input.cpp',
  'kernel/interruptions.cpp',
  'kernel/kernel_call.cpp',
  'kernel/mappings.cpp',
  'kernel/messages.cpp',
  'kernel/model.cpp',
  'kernel/names.cpp',
  'kernel/numbers.cpp',
  'kernel/places.cpp',
  'kernel/polling.cpp',
  'kernel/proc.cpp',
  'kernel/processes.cpp',
  'kernel/scheduling.cpp',
  'kernel/signal_calls.cpp',
  'kernel/signals.cpp',
  'kernel/sockets.cpp',
  'kernel/system.cpp',
  'kernel/table.cpp',
  'kernel/time.cpp',
  'kernel/timers.cpp',
  'kernel/transfers.cpp',
  'kernel/trap.cpp',
  'kernel/view.cpp',
  'kernel/view_changes.cpp',
  'kernel/watches.cpp',
  'memory/anchors.cpp',
  'memory/claimed_accesses.cpp',
  'memory/claims.cpp',
  'memory/frames.cpp',
  'memory/heap.cpp',
  'memory/known_bytes.cpp',
  'memory/leaks.cpp',
  'memory/plain_memory.cpp',
  'memory/probes.cpp',
  'memory/race_detector.cpp',
  'memory/races.cpp',
  'memory/shadow.cpp',
  'memory/suppressions.cpp',
  'ownership/aside.cpp',
  'ownership/explored_ownership.cpp',
  'ownership/proposals.cpp',
  'ownership/real_calls.cpp',
  'ownership/real_ownership.cpp',
  'process/harness.cpp',
  'process/isolation.cpp',
  'process/lender.cpp',
  'process/output.cpp',
  'process/program.cpp',
  'process/search.cpp',
  'process/snapshot.cpp',
  'process/start.cpp',
  'session.cpp',
  'symbols/aarch64.cpp',
  'symbols/call_tree.cpp',
  'symbols/machine_code.cpp',
  'symbols/modules.cpp',
  'symbols/naming.cpp',
  'symbols/symbols.cpp',
  'symbols/unseen_code.cpp',
  'symbols/variables.cpp',
  'symbols/wrappers.cpp',
  'symbols/x86_64.cpp',
)
native_options = {
  # The hooks have the C library's plain names, which its headers must not define inline.
  'cpp_args': ['-DGHOST_CHECKS=1', '-U_FILE_OFFSET_BITS', '-U_FORTIFY_SOURCE', '-D__NO_INLINE__'],
  'dependencies': [ra_dep, context_dep, fmt_dep, spdlog_dep, threads_dep, dw_dep, zydis_dep],
  'implicit_include_directories': false,
  'override_options': ['unity=on', 'unity_size=16'],
}
if not has_native
  # A sanitized build cannot run it, but lists it for clang-tidy.
  if zydis_dep.found()
    static_library('native-listed', native_sources, kwargs: native_options, build_by_default: false)
  endif
  subdir_done()
endif

native_lib = shared_library(
  'ghost-native',
  native_sources,
  link_whole: ghost_lib,
  link_args: [
    '-Wl,-Bsymbolic-functions',
    '-Wl,-z,now',
    # The older table counts the symbols, which `exported_functions` needs.
    '-Wl,--hash-style=both',
    '-Wl,--version-script=' + meson.current_source_dir() / 'exports.map',
  ],
  link_depends: 'exports.map',
  kwargs: native_options,
  build_by_default: installed,
  install: installed,
)
exec_runtime = [native_lib]
# g++ 11 names the first. The files have names of their own, which no DT_RPATH of a program leads past.
foreach version : ['0', '2']
  exec_runtime += shared_module(
    'ghost-tsan' + version,
    'stand_in.cpp',
    link_args: '-Wl,-soname,libtsan.so.' + version,
    build_by_default: installed,
    install: installed,
    install_dir: get_option('libdir') / 'ghost',
  )
endforeach

native_dep = declare_dependency(compile_args: [native_flags, library_flag], link_with: native_lib, dependencies: [ra_dep, threads_dep])
