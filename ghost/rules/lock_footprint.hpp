// What predicates and ghost code read without claiming it, in a native build.
#pragma once

#include <ghost/rules/checker.hpp>

namespace ghost::detail {

/// While it lives, what the thread reads is becoming the guard's footprint. The predicate must be called from
/// the function that makes it.
class footprint_reading {
 public:
  [[gnu::always_inline]] footprint_reading(thread_logic& self, mutex_guard& guard)
      : self_(self), guard_(guard), outer_(std::exchange(self.locks.recording, &guard.footprint)) {
    guard.footprint.stack_top = reinterpret_cast<std::uintptr_t>(__builtin_dwarf_cfa());
    guard.footprint.is_stale = false;
  }
  footprint_reading(const footprint_reading&) = delete;
  footprint_reading& operator=(const footprint_reading&) = delete;
  ~footprint_reading();

 private:
  thread_logic& self_;
  mutex_guard& guard_;
  lock_footprint* outer_;
  int exceptions_ = std::uncaught_exceptions();
};

/// "Cache", if the function that made the invariant is a constructor of that class. Otherwise empty.
std::string_view constructed_class(site made_at);

}  // namespace ghost::detail
