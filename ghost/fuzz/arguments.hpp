// The parameters that an operation may have, and how each is drawn from the decisions.
#pragma once

#include <climits>
#include <concepts>
#include <cstdint>
#include <source_location>
#include <string>
#include <type_traits>

#include <ghost/std/check.hpp>
#include <ra/detail/shape.hpp>

namespace ghost::fuzz {

/// An `int` from `Low` to `High`, both included. It shrinks towards `Low`.
template <int Low, int High>
  requires(Low <= High && std::int64_t{High} - Low < UINT_MAX)
struct between {
  int value = Low;

  operator int() const { return value; }
  std::string to_string() const { return std::to_string(value); }
};

/// Which thread makes the call, from 0. Thread 0 is the one that made the state. Reports leave it out.
struct thread_index {
  unsigned value = 0;

  operator unsigned() const { return value; }
};

}  // namespace ghost::fuzz

namespace ghost::detail {

template <class T>
inline constexpr bool is_between = false;
template <int Low, int High>
inline constexpr bool is_between<fuzz::between<Low, High>> = true;

template <class T>
constexpr bool is_drawable() {
  if constexpr (ra::detail::is_optional<T>) {
    return is_drawable<typename T::value_type>();
  } else if constexpr (ra::detail::record<T>) {
    return std::default_initializable<T> && ra::detail::all_fields<T>([](auto i) {
      return is_drawable<ra::detail::field_type<decltype(i)::value, T>>();
    });
  } else {
    return (std::integral<T> && sizeof(T) <= 8) || is_between<T>;
  }
}

/// An integer of this many bytes. The first options are those nearest to zero.
std::uint64_t draw_integer(std::size_t bytes, bool is_signed, std::source_location where);

template <int Low, int High>
void draw(fuzz::between<Low, High>& into, std::source_location where) {
  into.value = static_cast<int>(std::int64_t{Low} +
                                choose(static_cast<unsigned>(std::int64_t{High} - Low + 1), where));
}

template <class T>
void draw(T& into, std::source_location where) {
  if constexpr (std::same_as<T, bool>) {
    into = choose(2, where) == 1;
  } else if constexpr (std::integral<T>) {
    // Whether a plain char is signed depends on the platform, and an input's meaning must not.
    into = static_cast<T>(draw_integer(sizeof(T), std::is_signed_v<T> && !std::same_as<T, char>, where));
  } else if constexpr (ra::detail::is_optional<T>) {
    if (choose(2, where) == 1) detail::draw(into.emplace(), where);
  } else {
    ra::detail::all_fields<T>([&](auto i) {
      detail::draw(ra::detail::field<decltype(i)::value>(into), where);
      return true;
    });
  }
}

}  // namespace ghost::detail
