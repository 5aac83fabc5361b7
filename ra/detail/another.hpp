// Makes up a value that differs from a given one, to show a frame that disagrees with it.
#pragma once

#include <ra/detail/rules.hpp>

namespace ghost::ra::detail {

/// Assumes that a class which is not empty has a second value, even if none can be shown.
template <class T>
found<T> another(const T& v) {
  if constexpr (std::is_empty_v<T> || std::is_null_pointer_v<T>) {
    return {};
  } else if constexpr (std::is_arithmetic_v<T> || std::is_enum_v<T>) {
    return static_cast<T>(v == T{} ? 1 : 0);
  } else if constexpr (record<T>) {
    found<T> best;
    all_fields<T>([&](auto i) {
      found<T> next = detail::another(field<i>(v)).template lift<T>([&](const auto& different) {
        T changed = v;
        field<decltype(i)::value>(changed) = different;
        return changed;
      });
      if (next.exists) best = std::move(next);
      return !best.frame;
    });
    return best;
  } else {
    if constexpr (std::is_default_constructible_v<T>) {
      if (!ra::equal(v, T())) return T();
    }
    if constexpr (std::is_same_v<T, std::string>) {
      return T("?");
    } else if constexpr (requires { requires std::is_default_constructible_v<typename T::value_type>; }) {
      if constexpr (requires { T{typename T::value_type()}; }) {
        T holding_one{typename T::value_type()};
        if (!ra::equal(v, holding_one)) return holding_one;
      }
    }
    return found<T>::unshown();
  }
}

}  // namespace ghost::ra::detail
