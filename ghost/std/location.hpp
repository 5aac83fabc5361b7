// What atomics, cells, mutexes and condition variables have in common.
#pragma once

#include <string>
#include <type_traits>

#include <ghost/runtime/operations.hpp>
#include <ra/value.hpp>

namespace ghost::detail {

template <class T>
std::string print_value(const void* value) {
  return ra::to_string(*static_cast<const T*>(value));
}

inline std::string print_nothing(const void* /*value*/) { return {}; }

/// Tells the runtime when a location begins and ends. The runtime finds it by address, so it adds no field. A
/// location that is initialised at compile time is met at its first access instead.
template <class Derived>
class lifetime {
  friend Derived;
  lifetime(const lifetime&) = delete;
  // Volatile, so that assigning a value never converts it to a temporary location.
  lifetime& operator=(const volatile lifetime&) = delete;

  constexpr explicit lifetime(site where) noexcept {
    if (!std::is_constant_evaluated()) created(this, Derived::ghost_type(), where);
  }
  constexpr ~lifetime() {
    if (!std::is_constant_evaluated()) destroyed(this, Derived::ghost_type());
  }

  request ask(operation op, const char* name, site where) const {
    return {const_cast<lifetime*>(this), &Derived::ghost_type(), name, where, op};
  }
};

}  // namespace ghost::detail
