// std::atomic_load and the other free functions, for the shim's atomics. Only <ghost/shim/names.hpp> includes
// it.
#pragma once

#include <atomic>
#include <source_location>

#include <ghost/std/atomic.hpp>

#define GHOST_HERE source_location where = source_location::current()
#define GHOST_ATOMIC ghost::atomic<T, ghost::detail::endless>
#define GHOST_FLAG ghost::detail::basic_atomic_flag<ghost::detail::endless>

#define GHOST_WITH_OPERAND(name, operand)                                                          \
  template <class T>                                                                               \
  auto atomic_##name(GHOST_ATOMIC* a, typename GHOST_ATOMIC::operand v, GHOST_HERE) {              \
    return a->name(v, memory_order_seq_cst, where);                                                \
  }                                                                                                \
  template <class T>                                                                               \
  auto atomic_##name##_explicit(GHOST_ATOMIC* a, typename GHOST_ATOMIC::operand v, memory_order o, \
                                GHOST_HERE) {                                                      \
    return a->name(v, o, where);                                                                   \
  }

#define GHOST_COMPARING(name)                                                                           \
  template <class T>                                                                                    \
  bool atomic_##name(GHOST_ATOMIC* a, type_identity_t<T>* expected, type_identity_t<T> v, GHOST_HERE) { \
    return a->name(*expected, v, memory_order_seq_cst, where);                                          \
  }                                                                                                     \
  template <class T>                                                                                    \
  bool atomic_##name##_explicit(GHOST_ATOMIC* a, type_identity_t<T>* expected, type_identity_t<T> v,    \
                                memory_order success, memory_order failure, GHOST_HERE) {               \
    return a->name(*expected, v, success, failure, where);                                              \
  }

#define GHOST_ON_FLAG(name)                                                                                  \
  inline auto atomic_flag_##name(GHOST_FLAG* f, GHOST_HERE) { return f->name(memory_order_seq_cst, where); } \
  inline auto atomic_flag_##name##_explicit(GHOST_FLAG* f, memory_order o, GHOST_HERE) {                     \
    return f->name(o, where);                                                                                \
  }

namespace std {

template <class T>
T atomic_load(const GHOST_ATOMIC* a, GHOST_HERE) {
  return a->load(memory_order_seq_cst, where);
}
template <class T>
T atomic_load_explicit(const GHOST_ATOMIC* a, memory_order o, GHOST_HERE) {
  return a->load(o, where);
}
template <class T>
void atomic_init(GHOST_ATOMIC* a, type_identity_t<T> v, GHOST_HERE) {
  a->store(v, memory_order_relaxed, where);
}
template <class T>
void atomic_notify_one(GHOST_ATOMIC* a, GHOST_HERE) {
  a->notify_one(where);
}
template <class T>
void atomic_notify_all(GHOST_ATOMIC* a, GHOST_HERE) {
  a->notify_all(where);
}

GHOST_WITH_OPERAND(store, value_type)
GHOST_WITH_OPERAND(exchange, value_type)
GHOST_WITH_OPERAND(wait, value_type)
GHOST_WITH_OPERAND(fetch_add, difference_type)
GHOST_WITH_OPERAND(fetch_sub, difference_type)
GHOST_WITH_OPERAND(fetch_and, value_type)
GHOST_WITH_OPERAND(fetch_or, value_type)
GHOST_WITH_OPERAND(fetch_xor, value_type)
GHOST_COMPARING(compare_exchange_weak)
GHOST_COMPARING(compare_exchange_strong)
GHOST_ON_FLAG(test)
GHOST_ON_FLAG(test_and_set)
GHOST_ON_FLAG(clear)

}  // namespace std

#undef GHOST_ON_FLAG
#undef GHOST_COMPARING
#undef GHOST_WITH_OPERAND
#undef GHOST_FLAG
#undef GHOST_ATOMIC
#undef GHOST_HERE
