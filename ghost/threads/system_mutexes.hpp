// Seeing the locks and unlocks of the system's mutexes on real threads.
//
// A `std::mutex` ends in a call such as `pthread_mutex_unlock`. Ghost puts a wrapper around each of those
// calls. The wrapper looks the mutex up in a table, without a lock, and tells its watcher if it has one. In a
// native build the hooks call the wrappers. In any other, the dynamic linker's slots are pointed at them when
// the first mutex is watched, so a program that has no such invariant pays nothing.
#pragma once

#include <string>

#include <ghost/runtime/host.hpp>

namespace ghost::detail {

/// Tells `watcher` of each use of the mutex from now on, or if that is null, nobody.
void watch_system_mutex(const location& mutex, mutex_watcher* watcher);
bool is_system_mutex_watched(const location& mutex);
/// Makes the program's calls reach the wrappers. Returns why they cannot, or "".
std::string redirect_mutex_calls();
/// For a hook that would call `next`: the wrapper to call in its place, or `next` if the function has none.
void* wrap_mutex_call(const char* name, void* next);
/// Whether each unlock of it ends an exclusive lock: it is neither shared nor recursive, and checks no
/// errors.
bool is_normal_mutex(const location& mutex);
/// How many times the calling thread has locked the mutex exclusively, as far as the C library tells.
unsigned system_mutex_holds(const location& mutex);

}  // namespace ghost::detail
