// The virtual clock, as the program reads it and waits on it.
#pragma once

#include <ctime>

#include <ghost/native/hooks/call.hpp>

namespace ghost::detail::native {

inline constexpr patience second = 1'000'000'000;
/// What the clocks show when a whole program starts: a day since the machine did, and the start of 2030.
inline constexpr patience first_uptime = 86'400 * second, first_date = 1'893'456'000 * second;

patience real_time(clockid_t clock);
/// `forever` for null, and never negative otherwise.
patience duration_of(const timespec* span);
timespec timespec_of(patience nanoseconds);
/// How long it is until the clock shows `deadline`, likewise.
patience until(call& c, clockid_t clock, const timespec* deadline);
void sleep_for(call& c, patience duration);

}  // namespace ghost::detail::native
