// What would differ from one process to the next: random numbers, and the numbers of threads and processes.
#pragma once

#include <sys/types.h>

#include <ghost/native/hooks/call.hpp>

namespace ghost::detail::native {

/// Above any real one, so that it names no other process.
inline constexpr pid_t process_number = 5'000'000;

pid_t thread_number(const call& c);
/// Each thread has a stream of its own, so what it draws does not depend on the schedule. Returns `size`.
ssize_t fill_randomly(call& c, void* out, std::size_t size);

}  // namespace ghost::detail::native
