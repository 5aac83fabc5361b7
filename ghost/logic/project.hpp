// How a value that cannot be copied or compared enters ghost state.
#pragma once

#include <memory>
#include <optional>

#include <ra/value.hpp>

namespace ghost {

/// Specialise with `static auto of(const T&)`, returning something that can be copied and compared.
template <class T>
struct projection {};

namespace detail {
template <class T>
concept has_projection = requires(const T& value) {
  { projection<T>::of(value) } -> ra::value;
};
}  // namespace detail

/// A type that is a ghost value itself, or has a `projection`.
template <class T>
concept projectable = detail::has_projection<T> || ra::value<T>;

/// What stands for `value` in ghost state.
template <projectable T>
auto project(const T& value) {
  if constexpr (detail::has_projection<T>) {
    return projection<T>::of(value);
  } else {
    return value;
  }
}

/// The type of the value that stands for a `T` in ghost state.
template <projectable T>
using projected = decltype(project(std::declval<const T&>()));

template <class T, class Deleter>
struct projection<std::unique_ptr<T, Deleter>> {
  static auto of(const std::unique_ptr<T, Deleter>& value) { return value.get(); }
};

template <detail::has_projection T>
struct projection<std::optional<T>> {
  static std::optional<projected<T>> of(const std::optional<T>& value) {
    if (!value) return std::nullopt;
    return project(*value);
  }
};

}  // namespace ghost
