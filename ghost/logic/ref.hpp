// A pointer as a ghost value.
#pragma once

#include <compare>
#include <concepts>
#include <cstdint>
#include <string>

#include <ghost/logic/objects.hpp>
#include <ghost/runtime/host.hpp>

namespace ghost {

namespace detail {

object_ref identify(const void* address, std::size_t size);
std::string object_text(object_ref object);

}  // namespace detail

/// Points to a T, or is null. If T has a `ghost::identity` member, it compares, orders and prints by that
/// identity, so an object made later at the same address is a different one. Otherwise it goes by address.
template <class T>
class ref {
 public:
  ref() = default;
  ref(std::nullptr_t) {}
  ref(T* object) : to_(object ? detail::identify(object, sizeof(T)) : detail::object_ref{}) {}
  ref(T& object) : ref(&object) {}
  template <class U>
    requires std::same_as<const U, T>
  ref(const ref<U>& other) : to_(other.to_) {}

  T* get() const { return static_cast<T*>(const_cast<void*>(to_.address)); }
  T& operator*() const { return *get(); }
  T* operator->() const { return get(); }
  explicit operator bool() const { return to_.address != nullptr; }

  auto operator<=>(const ref&) const = default;
  std::uint64_t hash() const {
    return (to_.id != 0 ? to_.id : reinterpret_cast<std::uintptr_t>(to_.address)) * 0x9e3779b97f4a7c15U;
  }
  std::string to_string() const { return detail::object_text(to_); }
  friend detail::object_ref ghost_object(const ref& self) { return self.to_; }
  static constexpr std::size_t ghost_size() {
    if constexpr (requires { sizeof(T); }) return sizeof(T);
    return 1;
  }

 private:
  template <class>
  friend class ref;
  detail::object_ref to_;
};

}  // namespace ghost
