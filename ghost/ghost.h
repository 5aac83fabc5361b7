// Lock invariants for C. With checks off nothing remains, and no library is needed.
#pragma once

#include <pthread.h>

#include <ghost/checks.h>

#if GHOST_CHECKS

#ifdef __cplusplus
extern "C" {
#endif
void ghost_detail_lock_invariant(pthread_mutex_t* mutex, void (*check)(void*), void* argument,
                                 const char* file, unsigned line);
void ghost_detail_end_lock_invariant(pthread_mutex_t* mutex);
void ghost_detail_pure(int condition, const char* text, const char* file, unsigned line);
#ifdef __cplusplus
}
#endif

/// Calls `check(argument)` now, and before each unlock of `mutex` and each wait on it. That ends when the
/// mutex is destroyed, or is given another invariant.
#define ghost_lock_invariant(mutex, check, argument) \
  ghost_detail_lock_invariant(mutex, check, argument, __FILE__, __LINE__)
/// Ends the mutex's invariant, if it has one.
#define ghost_end_lock_invariant(mutex) ghost_detail_end_lock_invariant(mutex)
/// In a check, or in what it calls: the condition must be true.
#define GHOST_PURE(...) ghost_detail_pure(!!(__VA_ARGS__), #__VA_ARGS__, __FILE__, __LINE__)

#else

// The arguments are not evaluated. They are still named, so that the compiler does not call them unused.
#define ghost_lock_invariant(mutex, check, argument) \
  (0 ? (void)(mutex), (void)(check), (void)(argument) : (void)0)
#define ghost_end_lock_invariant(mutex) (0 ? (void)(mutex) : (void)0)
#define GHOST_PURE(...) (0 ? (void)(__VA_ARGS__) : (void)0)

#endif
