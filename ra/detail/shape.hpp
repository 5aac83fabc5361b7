// Classifies types by how they are taken apart: optionals, sequences, tuples and Hana structs.
#pragma once

#include <array>
#include <concepts>
#include <cstddef>
#include <optional>
#include <tuple>
#include <type_traits>
#include <utility>
#include <vector>

#include <boost/hana/accessors.hpp>
#include <boost/hana/adapt_struct.hpp>
#include <boost/hana/concept/struct.hpp>
#include <boost/hana/define_struct.hpp>

namespace ghost::ra::detail {

template <class T>
inline constexpr bool is_optional = false;
template <class T>
inline constexpr bool is_optional<std::optional<T>> = true;

template <class T>
inline constexpr bool is_sequence = false;
template <class T, class Allocator>
inline constexpr bool is_sequence<std::vector<T, Allocator>> = true;
template <class T, std::size_t N>
inline constexpr bool is_sequence<std::array<T, N>> = true;

template <class T>
inline constexpr bool is_tuple = false;
template <class... Ts>
inline constexpr bool is_tuple<std::tuple<Ts...>> = true;

/// Has the fields `first` and `second`.
template <class T>
inline constexpr bool is_pair = false;
template <class A, class B>
inline constexpr bool is_pair<std::pair<A, B>> = true;

template <class T>
concept hana_struct = std::is_class_v<T> && boost::hana::Struct<T>::value;

/// A fixed number of fields, reached by index.
template <class T>
concept record = is_pair<T> || is_tuple<T> || hana_struct<T>;

template <class T>
using accessors = decltype(boost::hana::accessors<T>());

template <record T>
constexpr std::size_t field_count() {
  if constexpr (is_pair<T>) {
    return 2;
  } else if constexpr (is_tuple<T>) {
    return std::tuple_size_v<T>;
  } else {
    return decltype(boost::hana::length(std::declval<accessors<T>>()))::value;
  }
}

template <std::size_t I, class T>
constexpr decltype(auto) field(T& object) {
  using plain = std::remove_const_t<T>;
  if constexpr (is_pair<plain> && I == 0) {
    return (object.first);
  } else if constexpr (is_pair<plain>) {
    return (object.second);
  } else if constexpr (is_tuple<plain>) {
    return std::get<I>(object);
  } else {
    return boost::hana::second(boost::hana::at_c<I>(boost::hana::accessors<plain>()))(object);
  }
}

template <std::size_t I, class T>
using field_type = std::remove_cvref_t<decltype(detail::field<I>(std::declval<const T&>()))>;

template <std::size_t I, hana_struct T>
constexpr const char* field_name() {
  return boost::hana::first(boost::hana::at_c<I>(boost::hana::accessors<T>())).c_str();
}

/// Calls `f` with the index of each field, as an `integral_constant`, while it returns true.
template <record T, class F>
constexpr bool all_fields(F f) {
  return [&]<std::size_t... I>(std::index_sequence<I...>) {
    return (f(std::integral_constant<std::size_t, I>{}) && ...);
  }(std::make_index_sequence<field_count<T>()>{});
}

enum class relation { equality, order };

/// Whether values of `T` can be related. `Outer` lists the enclosing types, so that a recursive one ends.
template <relation R, class T, class... Outer>
constexpr bool supports() {
  if constexpr ((std::is_same_v<T, Outer> || ...) || std::is_empty_v<T> || std::is_null_pointer_v<T>) {
    return true;
  } else if constexpr (is_optional<T> || is_sequence<T>) {
    return supports<R, std::remove_const_t<typename T::value_type>, T, Outer...>();
  } else if constexpr (record<T>) {
    return []<std::size_t... I>(std::index_sequence<I...>) {
      return (supports<R, field_type<I, T>, T, Outer...>() && ...);
    }(std::make_index_sequence<field_count<T>()>{});
  } else if constexpr (std::is_array_v<T>) {
    return false;
  } else if constexpr (R == relation::equality) {
    return requires(const T& a) { static_cast<bool>(a == a); };
  } else {
    return std::is_pointer_v<T> || requires(const T& a) { static_cast<bool>(a < a); };
  }
}

}  // namespace ghost::ra::detail
