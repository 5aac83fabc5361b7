// Atomic accesses to ordinary memory, for the hooks that are made of them.
#pragma once

#include <ghost/native/hooks/call.hpp>
#include <ghost/native/session.hpp>

namespace ghost::detail::native {

/// Takes the step, or in the set-up only makes the access. Returns whether it wrote.
bool perform_natively(call& c, atomic_request& asked);

/// One step that makes a word `Change` of what it was, and returns what it was. Like the kernel, it sees the
/// last store. The step is called `name`.
template <class T, T (*Change)(T)>
T update_word(call& c, void* word, const char* name, std::memory_order order) {
  T seen{}, value{};
  atomic_request asked{
      {word, &atomic_type(sizeof(T)), name, {}, operation::update},
      order,
      &seen,
      &value,
      [](const void* old, void* next) { *static_cast<T*>(next) = Change(*static_cast<const T*>(old)); }};
  asked.fresh = true;
  perform_natively(c, asked);
  return seen;
}

/// The usual `Change`.
template <auto Amount>
constexpr auto plus(decltype(Amount) count) {
  return count + Amount;
}

/// A step like `update_word`'s that only reads.
template <class T>
T read_word(call& c, const void* word, const char* name, std::memory_order order) {
  T seen{};
  atomic_request asked{
      {const_cast<void*>(word), &atomic_type(sizeof(T)), name, {}, operation::load}, order, &seen};
  asked.fresh = true;
  perform_natively(c, asked);
  return seen;
}

}  // namespace ghost::detail::native
