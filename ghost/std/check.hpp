// What a program tells the checker: assertions, waiting, choices and hidden synchronisation.
#pragma once

#include <source_location>
#include <string_view>

namespace ghost {

namespace detail {
void check_failed(std::string_view message, std::source_location where);
}

/// A violation unless `condition` holds. With checks off the arguments are evaluated and ignored.
inline void check(bool condition, std::string_view message = {},
                  std::source_location where = std::source_location::current()) {
  if (!condition) detail::check_failed(message, where);
}

/// Discards the execution unless `condition` holds. A search that discards every execution has not passed. On
/// real threads it is a `misuse`.
void assume(bool condition, std::source_location where = std::source_location::current());

/// Says that the loop is waiting for another thread. If the loop counts, the explorer then lets the others
/// run sooner. On real threads it backs off.
void spin(std::source_location where = std::source_location::current());

/// A number below `count`, which must be positive. The explorer decides it as it decides the schedule. It is
/// pseudo-random on real threads, and zero with checks off.
unsigned choose(unsigned count, std::source_location where = std::source_location::current());

/// Tell race detection about synchronisation that ghost cannot see: whatever precedes `happens_before(p)` is
/// ordered before whatever follows a later `happens_after(p)`. The pointer is only a key.
void happens_before(const void* channel);
void happens_after(const void* channel);

}  // namespace ghost
