// Sites that the compiler did not make: those of native code, and those that another process reported.
#pragma once

#include <source_location>
#include <string_view>

namespace ghost::detail {

/// What a `std::source_location` points to, in libstdc++ and in libc++.
struct site_data {
  const char *file, *function;
  unsigned line, column;
};

/// A native site has this column, and a hash of its call stack for a line, until a report resolves it.
inline constexpr unsigned unresolved_column = ~0U;

/// The data must outlive every use of the site.
std::source_location site_of(const site_data& data);
/// The same arguments give the same site, which lasts as long as the process.
std::source_location make_site(std::string_view file, unsigned line, unsigned column = 0);

/// Set by the native front end.
extern std::source_location (*resolve_native_site)(std::source_location where);
/// Likewise: whether a native site is inside a library, which the line that it resolves to has called.
extern bool (*is_library_site)(std::source_location where);

/// The site as a file and a line of the user's.
inline std::source_location resolved(std::source_location where) {
  return where.column() == unresolved_column ? resolve_native_site(where) : where;
}

}  // namespace ghost::detail
