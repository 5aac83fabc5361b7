// What the words that <ghost/shim/begin.hpp> renames come to mean. None of these names is for direct use.
#pragma once

// The standard headers that use those words must be read before they are renamed.
#include <atomic>
#include <barrier>
#include <condition_variable>
#include <cstddef>
#include <cstdint>
#include <future>
#include <latch>
#include <memory>
#include <memory_resource>
#include <mutex>
#include <semaphore>
#include <shared_mutex>
#include <stop_token>
#include <syncstream>
#include <thread>

#include <ghost/explore.hpp>

// So that a test can go on saying ghost::thread.
namespace ghost {

template <class T>
using ghost_atomic = atomic<T>;
using ghost_atomic_flag = atomic_flag;
inline constexpr const auto& ghost_atomic_thread_fence = atomic_thread_fence;
using ghost_mutex = mutex;
using ghost_timed_mutex = timed_mutex;
using ghost_recursive_mutex = recursive_mutex;
using ghost_recursive_timed_mutex = recursive_timed_mutex;
using ghost_shared_mutex = shared_mutex;
using ghost_shared_timed_mutex = shared_timed_mutex;
using ghost_condition_variable = condition_variable;
using ghost_thread = thread;
using ghost_jthread = jthread;
namespace ghost_this_thread = this_thread;

}  // namespace ghost

namespace std {

template <class T>
using ghost_atomic = ghost::atomic<T, ghost::detail::endless>;
using ghost_atomic_flag = ghost::detail::basic_atomic_flag<ghost::detail::endless>;
using ghost::ghost_condition_variable;
using ghost::ghost_jthread;
using ghost::ghost_mutex;
using ghost::ghost_recursive_mutex;
using ghost::ghost_recursive_timed_mutex;
using ghost::ghost_shared_mutex;
using ghost::ghost_shared_timed_mutex;
using ghost::ghost_thread;
using ghost::ghost_timed_mutex;
namespace ghost_this_thread = ghost::this_thread;

using ghost_atomic_bool = ghost_atomic<bool>;
using ghost_atomic_char = ghost_atomic<char>;
using ghost_atomic_schar = ghost_atomic<signed char>;
using ghost_atomic_uchar = ghost_atomic<unsigned char>;
using ghost_atomic_short = ghost_atomic<short>;
using ghost_atomic_ushort = ghost_atomic<unsigned short>;
using ghost_atomic_int = ghost_atomic<int>;
using ghost_atomic_uint = ghost_atomic<unsigned>;
using ghost_atomic_long = ghost_atomic<long>;
using ghost_atomic_ulong = ghost_atomic<unsigned long>;
using ghost_atomic_llong = ghost_atomic<long long>;
using ghost_atomic_ullong = ghost_atomic<unsigned long long>;
using ghost_atomic_char8_t = ghost_atomic<char8_t>;
using ghost_atomic_char16_t = ghost_atomic<char16_t>;
using ghost_atomic_char32_t = ghost_atomic<char32_t>;
using ghost_atomic_wchar_t = ghost_atomic<wchar_t>;
using ghost_atomic_int8_t = ghost_atomic<int8_t>;
using ghost_atomic_uint8_t = ghost_atomic<uint8_t>;
using ghost_atomic_int16_t = ghost_atomic<int16_t>;
using ghost_atomic_uint16_t = ghost_atomic<uint16_t>;
using ghost_atomic_int32_t = ghost_atomic<int32_t>;
using ghost_atomic_uint32_t = ghost_atomic<uint32_t>;
using ghost_atomic_int64_t = ghost_atomic<int64_t>;
using ghost_atomic_uint64_t = ghost_atomic<uint64_t>;
using ghost_atomic_intptr_t = ghost_atomic<intptr_t>;
using ghost_atomic_uintptr_t = ghost_atomic<uintptr_t>;
using ghost_atomic_size_t = ghost_atomic<size_t>;
using ghost_atomic_ptrdiff_t = ghost_atomic<ptrdiff_t>;
using ghost_atomic_intmax_t = ghost_atomic<intmax_t>;
using ghost_atomic_uintmax_t = ghost_atomic<uintmax_t>;
using ghost_atomic_int_fast8_t = ghost_atomic<int_fast8_t>;
using ghost_atomic_uint_fast8_t = ghost_atomic<uint_fast8_t>;
using ghost_atomic_int_fast16_t = ghost_atomic<int_fast16_t>;
using ghost_atomic_uint_fast16_t = ghost_atomic<uint_fast16_t>;
using ghost_atomic_int_fast32_t = ghost_atomic<int_fast32_t>;
using ghost_atomic_uint_fast32_t = ghost_atomic<uint_fast32_t>;
using ghost_atomic_int_fast64_t = ghost_atomic<int_fast64_t>;
using ghost_atomic_uint_fast64_t = ghost_atomic<uint_fast64_t>;
using ghost_atomic_int_least8_t = ghost_atomic<int_least8_t>;
using ghost_atomic_uint_least8_t = ghost_atomic<uint_least8_t>;
using ghost_atomic_int_least16_t = ghost_atomic<int_least16_t>;
using ghost_atomic_uint_least16_t = ghost_atomic<uint_least16_t>;
using ghost_atomic_int_least32_t = ghost_atomic<int_least32_t>;
using ghost_atomic_uint_least32_t = ghost_atomic<uint_least32_t>;
using ghost_atomic_int_least64_t = ghost_atomic<int_least64_t>;
using ghost_atomic_uint_least64_t = ghost_atomic<uint_least64_t>;

inline void ghost_atomic_thread_fence(memory_order order,
                                      source_location where = source_location::current()) {
  ghost::atomic_thread_fence(order, where);
}

}  // namespace std

#include <ghost/shim/free_functions.hpp>
