#include <algorithm>

#include <fmt/format.h>
#include <sys/syscall.h>
#include <sys/time.h>

#include <ghost/native/kernel/system.hpp>
#include <ghost/native/kernel/time.hpp>
#include <ghost/native/process/program.hpp>
#include <ghost/native/session.hpp>

namespace ghost::detail::native {

namespace {

patience& virtual_time(call& c) {
  return c.thread.core != nullptr ? c.run().time() : the_program->set_up_time;
}

patience origin_of(call& c, clockid_t clock) {
  if (clock == CLOCK_PROCESS_CPUTIME_ID || clock == CLOCK_THREAD_CPUTIME_ID || clock < 0) return 0;
  const bool calendar = clock == CLOCK_REALTIME || clock == CLOCK_REALTIME_COARSE || clock == CLOCK_TAI;
  if (c.thread.core == nullptr) return calendar ? first_date : first_uptime;
  return calendar ? c.host().calendar : c.host().epoch;
}

patience read_clock(call& c, clockid_t clock) {
  constexpr patience tick = 1000;
  if (c.thread.core == nullptr) return origin_of(c, clock) + (the_program->set_up_time += tick);
  return origin_of(c, clock) + c.run().read_clock(c.enter(), [&] { return c.where(); });
}

int get_time(call& c, clockid_t clock, timespec* out) {
  *out = timespec_of(read_clock(c, clock));
  return 0;
}

int get_time_of_day(call& c, timeval* out) {
  const patience now = read_clock(c, CLOCK_REALTIME);
  if (out != nullptr) *out = {now / second, now % second / 1000};
  return 0;
}

time_t get_seconds(call& c, time_t* out) {
  const time_t now = read_clock(c, CLOCK_REALTIME) / second;
  return out != nullptr ? *out = now : now;
}

int sleep_hook(call& c, patience duration) {
  sleep_for(c, duration);
  return 0;
}

}  // namespace

patience real_time(clockid_t clock) {
  timespec now{};
  system_call(SYS_clock_gettime, clock, &now);
  return duration_of(&now);
}

patience duration_of(const timespec* span) {
  constexpr time_t farthest = INT64_MAX / second - 2;
  return span == nullptr
             ? forever
             : std::max<patience>(
                   std::clamp<time_t>(span->tv_sec, -1, farthest) * second + span->tv_nsec % second, 0);
}

timespec timespec_of(patience nanoseconds) { return {nanoseconds / second, nanoseconds % second}; }

patience until(call& c, clockid_t clock, const timespec* deadline) {
  // Nothing waits that long in earnest, and the clocks would overflow.
  constexpr patience century = 3'155'760'000 * second;
  if (deadline == nullptr) return forever;
  const patience left = std::max<patience>(duration_of(deadline) - origin_of(c, clock) - virtual_time(c), 0);
  return left > century ? forever : left;
}

void sleep_for(call& c, patience duration) {
  constexpr patience year = 31'557'600 * second;
  if (duration > year) duration = forever;
  if (duration != forever && c.in_set_up()) return void(virtual_time(c) += duration);
  thread_state& self = c.step(duration == 0 ? "yield" : "sleep");
  if (duration > 0)
    c.retitle([&] { return fmt::format("sleep {:g} s", static_cast<double>(duration) / second); });
  c.run().pass_time(self, duration);
}

// clang-format off
GHOST_REPLACE(int, clock_gettime, (clockid_t clock, timespec* out), (clock, out), get_time(c, clock, out))
GHOST_REPLACE(int, gettimeofday, (timeval* out, void* zone), (out, zone), get_time_of_day(c, out))
GHOST_REPLACE(int, timespec_get, (timespec* out, int base), (out, base), get_time(c, CLOCK_REALTIME, out) + base)
GHOST_REPLACE(time_t, time, (time_t* out), (out), get_seconds(c, out))
GHOST_REPLACE(clock_t, clock, (), (), read_clock(c, CLOCK_PROCESS_CPUTIME_ID) / (second / CLOCKS_PER_SEC))
GHOST_REPLACE(int, sched_yield, (), (), sleep_hook(c, 0))
GHOST_REPLACE(int, pause, (), (), sleep_hook(c, forever))
GHOST_REPLACE(unsigned, sleep, (unsigned seconds), (seconds), sleep_hook(c, seconds * second))
GHOST_REPLACE(int, usleep, (unsigned microseconds), (microseconds), sleep_hook(c, microseconds * patience{1000}))
GHOST_REPLACE(int, nanosleep, (const timespec* span, timespec* left), (span, left), sleep_hook(c, duration_of(span)))
GHOST_REPLACE(int, clock_nanosleep, (clockid_t clock, int flags, const timespec* t, timespec* left), (clock, flags, t, left), sleep_hook(c, (flags & TIMER_ABSTIME) != 0 ? until(c, clock, t) : duration_of(t)))
// clang-format on

}  // namespace ghost::detail::native
