// Ghost state that the whole program shares.
#pragma once

#include <concepts>
#include <cstddef>

#include <ghost/logic/any_value.hpp>
#include <ghost/runtime/host.hpp>

namespace ghost {

namespace detail {
struct global_type {
  std::size_t size;
  void* (*make)();
  void (*destroy)(void* object);
  std::string (*name)();
};
template <class T>
inline constexpr global_type global_type_of{sizeof(T), []() -> void* { return new T; }, [](void* object) {
  delete static_cast<T*>(object);
}, [] { return std::string(ra::detail::type_name<T>()); }};
void* global(const global_type& type, site where);
}  // namespace detail

/// The one T of this execution, made on first use. Use it in ghost code and predicates. T's constructor
/// starts with no resources; what it allocates and puts in no invariant, any thread may claim.
template <std::default_initializable T>
const T& global(detail::site where = detail::site::current()) {
  return *static_cast<const T*>(detail::global(detail::global_type_of<T>, where));
}

}  // namespace ghost
