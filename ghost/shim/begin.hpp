// From here to <ghost/shim/end.hpp>, or to the end of the file, std::atomic, std::mutex, std::thread and
// their relatives are ghost's. It has no include guard, so that it can be used again. With checks off it does
// nothing.
#include <ghost/config.hpp>

#if GHOST_CHECKS
#include <ghost/shim/names.hpp>

// Each macro renames the word wherever it stands, which is harmless as long as all its uses are renamed.
#define atomic ghost_atomic
#define atomic_flag ghost_atomic_flag
#define atomic_thread_fence ghost_atomic_thread_fence
#define mutex ghost_mutex
#define timed_mutex ghost_timed_mutex
#define recursive_mutex ghost_recursive_mutex
#define recursive_timed_mutex ghost_recursive_timed_mutex
#define shared_mutex ghost_shared_mutex
#define shared_timed_mutex ghost_shared_timed_mutex
#define condition_variable ghost_condition_variable
#define thread ghost_thread
#define jthread ghost_jthread
#define this_thread ghost_this_thread
#define atomic_bool ghost_atomic_bool
#define atomic_char ghost_atomic_char
#define atomic_schar ghost_atomic_schar
#define atomic_uchar ghost_atomic_uchar
#define atomic_short ghost_atomic_short
#define atomic_ushort ghost_atomic_ushort
#define atomic_int ghost_atomic_int
#define atomic_uint ghost_atomic_uint
#define atomic_long ghost_atomic_long
#define atomic_ulong ghost_atomic_ulong
#define atomic_llong ghost_atomic_llong
#define atomic_ullong ghost_atomic_ullong
#define atomic_char8_t ghost_atomic_char8_t
#define atomic_char16_t ghost_atomic_char16_t
#define atomic_char32_t ghost_atomic_char32_t
#define atomic_wchar_t ghost_atomic_wchar_t
#define atomic_int8_t ghost_atomic_int8_t
#define atomic_uint8_t ghost_atomic_uint8_t
#define atomic_int16_t ghost_atomic_int16_t
#define atomic_uint16_t ghost_atomic_uint16_t
#define atomic_int32_t ghost_atomic_int32_t
#define atomic_uint32_t ghost_atomic_uint32_t
#define atomic_int64_t ghost_atomic_int64_t
#define atomic_uint64_t ghost_atomic_uint64_t
#define atomic_intptr_t ghost_atomic_intptr_t
#define atomic_uintptr_t ghost_atomic_uintptr_t
#define atomic_size_t ghost_atomic_size_t
#define atomic_ptrdiff_t ghost_atomic_ptrdiff_t
#define atomic_intmax_t ghost_atomic_intmax_t
#define atomic_uintmax_t ghost_atomic_uintmax_t
#define atomic_int_fast8_t ghost_atomic_int_fast8_t
#define atomic_uint_fast8_t ghost_atomic_uint_fast8_t
#define atomic_int_fast16_t ghost_atomic_int_fast16_t
#define atomic_uint_fast16_t ghost_atomic_uint_fast16_t
#define atomic_int_fast32_t ghost_atomic_int_fast32_t
#define atomic_uint_fast32_t ghost_atomic_uint_fast32_t
#define atomic_int_fast64_t ghost_atomic_int_fast64_t
#define atomic_uint_fast64_t ghost_atomic_uint_fast64_t
#define atomic_int_least8_t ghost_atomic_int_least8_t
#define atomic_uint_least8_t ghost_atomic_uint_least8_t
#define atomic_int_least16_t ghost_atomic_int_least16_t
#define atomic_uint_least16_t ghost_atomic_uint_least16_t
#define atomic_int_least32_t ghost_atomic_int_least32_t
#define atomic_uint_least32_t ghost_atomic_uint_least32_t
#define atomic_int_least64_t ghost_atomic_int_least64_t
#define atomic_uint_least64_t ghost_atomic_uint_least64_t
#endif
