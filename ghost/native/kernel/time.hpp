// The virtual clock, as the program reads it and waits on it.
#pragma once

#include <ctime>

#include <sys/time.h>

#include <ghost/native/hooks/call.hpp>

namespace ghost::detail::native {

inline constexpr patience millisecond = 1'000'000, second = 1000 * millisecond;
/// What the monotonic clock shows when a whole program starts: a day since the machine did.
inline constexpr patience first_uptime = 86'400 * second;

patience real_time(clockid_t clock);
/// Since the program or the execution began.
patience& virtual_time(call& c);
patience read_clock(call& c, clockid_t clock);
/// The same for ghost's own use, which moves nothing.
patience peek_at_clock(call& c, clockid_t clock);
bool is_clock(clockid_t clock);

/// The kernel refuses others with EINVAL. Null is valid.
bool is_valid_deadline(const timespec* time);
bool is_valid_span(const timespec* span);
/// `forever` for null or for more than a century, and never negative otherwise.
patience duration_of(const timespec* span);
patience duration_of(timeval span);
timespec timespec_of(patience nanoseconds);
timeval timeval_of(patience nanoseconds);
/// How long it is until the clock shows `deadline`, likewise.
patience until(call& c, clockid_t clock, const timespec* deadline);

}  // namespace ghost::detail::native
