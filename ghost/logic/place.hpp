// What can be claimed: one of ghost's atomics and cells, or ordinary memory.
#pragma once

#include <array>
#include <atomic>
#include <bit>
#include <type_traits>

#include <ghost/logic/objects.hpp>
#include <ghost/runtime/host.hpp>

namespace ghost::detail {

template <class L>
concept checked_location = requires(const L& at) {
  L::ghost_type();
  at.ghost_value();
};

template <class L>
inline constexpr bool is_array = std::is_bounded_array_v<L>;
template <class T, std::size_t N>
inline constexpr bool is_array<std::array<T, N>> = true;

/// One location. Ghost's mutexes are none.
template <class L>
concept claimable =
    checked_location<L> || (std::is_object_v<L> && !std::is_empty_v<L> && !std::is_array_v<L> &&
                            !is_array<L> && !requires { L::ghost_type(); });

template <class L>
concept standard_atomic = is_instance_of<L, std::atomic> || std::is_same_v<L, std::atomic_flag>;

/// The last store. This is no access.
template <claimable L>
decltype(auto) value_in(const L& at) {
  if constexpr (checked_location<L>) {
    return at.ghost_value();
  } else if constexpr (std::is_same_v<L, std::atomic_flag>) {
    return *reinterpret_cast<const unsigned char*>(&at) != 0;
  } else if constexpr (standard_atomic<L>) {
    using T = typename L::value_type;
    return T(*reinterpret_cast<const T*>(&at));
  } else {
    return const_cast<const std::remove_volatile_t<L>&>(at);
  }
}

template <class L>
using stored_in = std::remove_cvref_t<decltype(value_in(std::declval<const L&>()))>;

/// An ordinary object is written a member at a time. In between, only one that is no more than its bytes can
/// be copied or printed.
template <class T>
concept plain_bytes = std::is_trivially_copy_constructible_v<T> || std::is_trivially_copyable_v<T>;

template <class T, bool Atomic>
inline constexpr location_type ordinary_type{Atomic ? "atomic" : "cell", sizeof(T),
                                             []([[maybe_unused]] const void* value) {
  if constexpr (plain_bytes<T>) {
    return ra::to_string(*static_cast<const T*>(value));
  } else {
    return std::string("…");
  }
}, std::is_trivially_copyable_v<T>, true};

template <claimable L>
const location_type& type_of_location() {
  if constexpr (checked_location<L>) {
    return L::ghost_type();
  } else {
    return ordinary_type<stored_in<L>, standard_atomic<L>>;
  }
}

template <class L>
const void* address_of(const L& at) {
  return const_cast<const std::remove_volatile_t<L>*>(__builtin_addressof(at));
}

}  // namespace ghost::detail
