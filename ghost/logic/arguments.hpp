// A predicate's arguments as one comparable value.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <type_traits>
#include <utility>

#include <ghost/logic/any_value.hpp>
#include <ghost/logic/ref.hpp>
#include <ra/value.hpp>

namespace ghost::detail {

/// How a parameter is remembered: an object by `ref`, anything else by value.
template <class P>
struct parameter {
  using stored = std::remove_cvref_t<P>;
  // NOLINTNEXTLINE(bugprone-return-const-ref-from-parameter): the value is a member of the arguments
  static const stored& pass(const stored& value) { return value; }
};
template <class T>
  requires(!ra::value<std::remove_const_t<T>> || !std::is_const_v<T>)
struct parameter<T&> {
  using stored = ref<T>;
  static constexpr bool is_object = true;
  static T& pass(const stored& value) { return *value; }
};
template <class T>
  requires std::is_class_v<T>
struct parameter<T*> {
  using stored = ref<T>;
  static T* pass(const stored& value) { return value.get(); }
};

template <class P>
using stored = typename parameter<P>::stored;

template <class P>
concept object_parameter = parameter<P>::is_object;

/// Whether the address is in the value, or in memory that the value is seen to own.
template <class T>
bool encloses(const T& value, std::uintptr_t address) {
  if (address - reinterpret_cast<std::uintptr_t>(__builtin_addressof(value)) < sizeof(T)) return true;
  if constexpr (std::is_trivially_copyable_v<T>) {
    return false;
  } else if constexpr (ra::detail::is_optional<T>) {
    return value && encloses(*value, address);
  } else if constexpr (ra::detail::record<T>) {
    return !ra::detail::all_fields<T>(
        [&](auto i) { return !encloses(ra::detail::field<i>(value), address); });
  } else if constexpr (requires { value.get_allocator(), value.begin(); }) {
    // NOLINTNEXTLINE(readability-use-anyofallof): <algorithm> is slow to compile
    for (const auto& item : value) {
      if (encloses(item, address)) return true;
    }
  }
  return false;
}

template <std::size_t I, class P>
struct argument {
  stored<P> value;

  bool operator==(const argument& other) const { return ra::equal(value, other.value); }
  void visit_object(object_visitor visit) const {
    using enum object_argument::passed;
    if constexpr (is_ref<stored<P>> && !is_ref<std::remove_cvref_t<P>>) {
      if (value)
        visit({object_parameter<P> ? by_reference : by_pointer, ghost_object(value), value.ghost_size()});
    } else {
      visit_objects(value, visit);
    }
  }
};

template <class Indices, class... Params>
struct indexed_arguments;

/// Lighter to compile than std::tuple, which matters with one for each predicate.
template <std::size_t... I, class... Params>
struct indexed_arguments<std::index_sequence<I...>, Params...> : argument<I, Params>... {
  bool operator==(const indexed_arguments&) const = default;
  std::uint64_t hash() const {
    std::uint64_t mixed = 0;
    ((mixed = (mixed ^ ra::hash(argument<I, Params>::value)) * 0x9e3779b97f4a7c15U + 1), ...);
    return mixed;
  }
  value_view at(std::size_t index) const {
    value_view out;
    ((index == I ? void(out = view_of(argument<I, Params>::value)) : void()), ...);
    return out;
  }
  bool ghost_encloses([[maybe_unused]] std::uintptr_t address) const {
    return (encloses(argument<I, Params>::value, address) || ...);
  }
  std::string to_string() const {
    std::string out;
    ((out += (I != 0 ? ", " : "") + ra::to_string(argument<I, Params>::value)), ...);
    return out;
  }
  void ghost_visit([[maybe_unused]] object_visitor visit) const {
    (argument<I, Params>::visit_object(visit), ...);
  }
  /// Calls `f` with the values as they are stored, then `rest`.
  decltype(auto) spread(const auto& f, const auto&... rest) const {
    return f(argument<I, Params>::value..., rest...);
  }
  template <class R>
  R pass_to(R (*body)(Params...)) const {
    return body(parameter<Params>::pass(argument<I, Params>::value)...);
  }
};

template <class... Params>
using arguments = indexed_arguments<std::index_sequence_for<Params...>, Params...>;

}  // namespace ghost::detail
