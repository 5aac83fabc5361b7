// Ghost values: equality, order, hashing and printing for scalars, std wrappers, Hana structs and classes.
#pragma once

#include <compare>
#include <cstdint>
#include <string>
#include <type_traits>
#include <vector>

#include <ra/detail/print.hpp>
#include <ra/detail/shape.hpp>

namespace ghost::ra {

/// Copyable and comparable for equality: a scalar, an empty class, a class with `==`, or an optional, pair,
/// tuple, array, vector or Hana struct of values.
template <class T>
concept value = std::is_copy_constructible_v<T> && std::is_copy_assignable_v<T> &&
                detail::supports<detail::relation::equality, T>();

/// A value that is also ordered. A class needs `<` or `<=>`.
template <class T>
concept key = value<T> && detail::supports<detail::relation::order, T>();

/// The value that carries no information.
struct none {
  friend constexpr auto operator<=>(none, none) = default;
  std::string to_string() const { return "()"; }
};

/// Equality, field by field for Hana structs. NaN equals NaN, so that every value equals its copy.
template <class T>
  requires(detail::supports<detail::relation::equality, T>())
constexpr bool equal(const T& a, const std::type_identity_t<T>& b) {
  if constexpr (std::is_empty_v<T> || std::is_null_pointer_v<T>) {
    return true;
  } else if constexpr (std::is_floating_point_v<T>) {
    return a == b || (__builtin_isnan(a) && __builtin_isnan(b));
  } else if constexpr (detail::is_optional<T>) {
    return a && b ? ra::equal(*a, *b) : !a && !b;
  } else if constexpr (detail::is_sequence<T>) {
    if (a.size() != b.size()) return false;
    for (std::size_t i = 0; i < a.size(); ++i) {
      if (!ra::equal<typename T::value_type>(a[i], b[i])) return false;
    }
    return true;
  } else if constexpr (detail::record<T>) {
    return detail::all_fields<T>([&](auto i) { return ra::equal(detail::field<i>(a), detail::field<i>(b)); });
  } else {
    return static_cast<bool>(a == b);
  }
}

/// A total order that agrees with `equal`: lexicographic for compound values, by address for pointers.
template <class T>
  requires(detail::supports<detail::relation::order, T>())
constexpr std::strong_ordering compare(const T& a, const std::type_identity_t<T>& b) {
  using order = std::strong_ordering;
  if constexpr (std::is_empty_v<T> || std::is_null_pointer_v<T>) {
    return order::equal;
  } else if constexpr (std::is_pointer_v<T>) {
    return reinterpret_cast<std::uintptr_t>(a) <=> reinterpret_cast<std::uintptr_t>(b);
  } else if constexpr (detail::is_optional<T>) {
    return a && b ? ra::compare(*a, *b) : a.has_value() <=> b.has_value();
  } else if constexpr (detail::is_sequence<T>) {
    for (std::size_t i = 0; i < a.size() && i < b.size(); ++i) {
      if (const order o = ra::compare<typename T::value_type>(a[i], b[i]); std::is_neq(o)) return o;
    }
    return a.size() <=> b.size();
  } else if constexpr (detail::record<T>) {
    order o = order::equal;
    detail::all_fields<T>([&](auto i) {
      o = ra::compare(detail::field<i>(a), detail::field<i>(b));
      return std::is_eq(o);
    });
    return o;
  } else if constexpr (requires { order{a <=> b}; }) {
    return a <=> b;
  } else {
    if constexpr (std::is_floating_point_v<T>) {
      const bool a_is_nan = __builtin_isnan(a), b_is_nan = __builtin_isnan(b);
      if (a_is_nan || b_is_nan) return a_is_nan <=> b_is_nan;
    }
    if (a < b) return order::less;
    return b < a ? order::greater : order::equal;
  }
}

namespace detail {

/// Folds `next` into `seed`. The finish is that of splitmix64.
constexpr std::uint64_t mix(std::uint64_t seed, std::uint64_t next) {
  std::uint64_t x = (seed * 0xff51afd7ed558ccdU) + next + 0x9e3779b97f4a7c15U;
  x = (x ^ (x >> 30U)) * 0xbf58476d1ce4e5b9U;
  x = (x ^ (x >> 27U)) * 0x94d049bb133111ebU;
  return x ^ (x >> 31U);
}

}  // namespace detail

/// Equal values hash alike. A class is hashed by its member `hash()`, or else by `std::hash`, or else to 0.
template <class T>
std::uint64_t hash(const T& v) {
  if constexpr (std::is_integral_v<T> || std::is_enum_v<T>) {
    return detail::mix(0, static_cast<std::uint64_t>(v));
  } else if constexpr (std::is_pointer_v<T>) {
    return detail::mix(0, reinterpret_cast<std::uintptr_t>(v));
  } else if constexpr (std::is_floating_point_v<T>) {
    return __builtin_isnan(v) ? 0 : std::hash<T>{}(v);
  } else if constexpr (detail::is_optional<T>) {
    return v ? detail::mix(1, ra::hash(*v)) : 0;
  } else if constexpr (detail::is_sequence<T>) {
    std::uint64_t h = v.size();
    for (const auto& item : v) h = detail::mix(h, ra::hash(item));
    return h;
  } else if constexpr (detail::record<T>) {
    std::uint64_t h = 0;
    detail::all_fields<T>([&](auto i) {
      h = detail::mix(h, ra::hash(detail::field<i>(v)));
      return true;
    });
    return h;
  } else if constexpr (requires { static_cast<std::uint64_t>(v.hash()); }) {
    return static_cast<std::uint64_t>(v.hash());
  } else if constexpr (requires { std::hash<T>{}(v); }) {
    return std::hash<T>{}(v);
  } else {
    return 0;
  }
}

/// Text for reports. A class is printed by its member `to_string()`, or else by `<<`, or else as `‹its
/// type›`. Collections are cut short after 32 items.
template <class T>
std::string to_string(const T& v) {
  return detail::print(v);
}

namespace detail {

template <hana_struct T>
void add_differences(const T& needed, const T& found, const std::string& path,
                     std::vector<std::string>& lines) {
  all_fields<T>([&](auto i) {
    using type = field_type<i, T>;
    const std::string name = path + field_name<i, T>();
    const type& a = field<i>(needed);
    const type& b = field<i>(found);
    if constexpr (hana_struct<type>) {
      add_differences(a, b, name + ".", lines);
    } else if constexpr (supports<relation::equality, type>()) {
      if (!ra::equal(a, b)) lines.push_back(name + ": needed " + print(a) + ", found " + print(b));
    }
    return true;
  });
}

}  // namespace detail

/// A line for each field in which two Hana structs differ, such as "links.next: needed p2, found null".
/// A class that wraps a struct joins in with a member `differences(found)`. Empty for other types.
template <class T>
std::vector<std::string> differences(const T& needed, const std::type_identity_t<T>& found) {
  std::vector<std::string> lines;
  if constexpr (detail::hana_struct<T>) {
    detail::add_differences(needed, found, "", lines);
  } else if constexpr (detail::is_optional<T>) {
    if (needed && found) lines = ra::differences(*needed, *found);
  } else if constexpr (requires { lines = needed.differences(found); }) {
    lines = needed.differences(found);
  }
  return lines;
}

}  // namespace ghost::ra
