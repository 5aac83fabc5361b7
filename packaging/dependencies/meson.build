# What the library needs. A parent project that wants only ghost-headers may lack it.
needed = {'required': get_option('library'), 'include_type': 'system'}
if get_option('library').auto() and not meson.is_subproject()
  needed += {'required': true}
endif
hana_dep = dependency('boost', kwargs: needed)
context_dep = dependency('boost', modules: ['context'], kwargs: needed)
fmt_dep = dependency('fmt', kwargs: needed)
spdlog_dep = dependency('spdlog', kwargs: needed)
json_dep = dependency('nlohmann_json', kwargs: needed)
dw_dep = dependency('libdw', kwargs: needed)
cli_dep = dependency('CLI11', kwargs: needed)

has_library = true
foreach each : [hana_dep, context_dep, fmt_dep, spdlog_dep, json_dep, dw_dep, cli_dep]
  has_library = has_library and each.found()
endforeach
summary('library (needs Boost.Context, fmt, spdlog, nlohmann-json, libdw and CLI11)', has_library, bool_yn: true)
if not has_library
  subdir_done()
endif

if host_machine.system() != 'linux' or host_machine.cpu_family() not in ['x86_64', 'aarch64']
  warning('The library is made for Linux on x86-64 or aarch64. Elsewhere, -Dlibrary=disabled gives ghost-headers alone.')
endif

# A distribution compiles these two for libstdc++. With another C++ library, ghost compiles them in.
uses_libcxx = cxx.get_define('_LIBCPP_VERSION', prefix: '#include <version>') != ''
text_libraries = ['-lspdlog', '-lfmt']
# A C compiler does not link these by itself.
cpp_runtime = [uses_libcxx ? '-lc++' : '-lstdc++', '-lm']
if uses_libcxx
  summary('not available with libc++', ['<ghost/shim/shared_ptr.hpp>', 'lock_invariant on a std timed mutex'], list_sep: ', ')
  text_libraries = []
  fmt_dep = declare_dependency(compile_args: '-DFMT_HEADER_ONLY', dependencies: fmt_dep.partial_dependency(compile_args: true))
  spdlog_dep = declare_dependency(
    compile_args: ['-DSPDLOG_FMT_EXTERNAL', '-idirafter', spdlog_dep.get_variable('includedir', default_value: '/usr/include')],
    dependencies: fmt_dep,
  )
endif
