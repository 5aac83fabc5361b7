#include <fmt/format.h>
#include <sys/times.h>
#include <unistd.h>

#include <ghost/native/kernel/rows.hpp>
#include <ghost/native/kernel/time.hpp>
#include <ghost/native/process/program.hpp>
#include <ghost/native/session.hpp>

namespace ghost::detail::native {

namespace {

/// Nothing waits that long in earnest, and the clocks would overflow.
constexpr patience century = 3'155'760'000 * second;

patience nanoseconds_in(const timespec& time) {
  constexpr time_t farthest = INT64_MAX / second - 2;
  return std::max<patience>(std::clamp<time_t>(time.tv_sec, -1, farthest) * second + time.tv_nsec % second,
                            0);
}

bool is_of_processor(clockid_t clock) {
  return clock == CLOCK_PROCESS_CPUTIME_ID || clock == CLOCK_THREAD_CPUTIME_ID || clock < 0;
}

/// The processor time that such a clock shows, or null. A negative one has an id above three bits, of which
/// the third says that it is a thread's.
const patience* processor_time(call& c, clockid_t clock) {
  native_thread* const thread = clock < 0 ? rows::thread_with_id(c, ~(clock >> 3)) : &c.thread;
  if (thread == nullptr) return nullptr;
  return (clock < 0 ? (clock & 4) != 0 : clock == CLOCK_THREAD_CPUTIME_ID)
             ? &thread->now.kernel.processor_time
             : &kernel_of(c).now.processor_time;
}

/// `left` gets what remains of the time, if a handler ends the sleep.
long sleep_for(kernel_call& k, patience duration, timespec* left) {
  call& c = k.c;
  if (c.thread.core == nullptr && duration != forever) return virtual_time(c) += duration, 0;
  k.end_set_up();
  k.step();
  if (duration > 0)
    k.retitle([&] { return fmt::format("sleep {:g} s", static_cast<double>(duration) / second); });
  const patience end = virtual_time(c) + duration;
  // A child's parent must know of its sleep.
  long answer =
      k.kernel.to_parent != nullptr && duration != 0
          ? k.await(duration, [] { return -EAGAIN; })
          : k.wait_interruptibly(false, [&] { return c.run().pass_time(*c.thread.core, duration); });
  // A timer that was due meanwhile has ended the sleep, however late its thread runs.
  if (!k.kernel.now.timers.timers.empty()) fire_timers(c);
  if (answer != -EINTR && (duration == 0 || !has_signal(c))) return 0;
  if (left != nullptr)
    k.writes(left, sizeof *left),
        *left = timespec_of(duration == forever ? century : std::max<patience>(end - virtual_time(c), 0));
  return -EINTR;
}

}  // namespace

patience real_time(clockid_t clock) {
  timespec now{};
  raw_call(SYS_clock_gettime, clock, &now);
  return nanoseconds_in(now);
}

patience& virtual_time(call& c) {
  return c.thread.core != nullptr ? c.run().time() : the_program->set_up_time;
}

bool is_clock(clockid_t clock) {
  return (clock >= CLOCK_REALTIME && clock <= CLOCK_BOOTTIME_ALARM) || clock == CLOCK_TAI;
}

patience peek_at_clock(call& c, clockid_t clock) {
  if (is_of_processor(clock)) return *processor_time(c, clock);
  const bool is_calendar = clock == CLOCK_REALTIME || clock == CLOCK_REALTIME_COARSE ||
                           clock == CLOCK_REALTIME_ALARM || clock == CLOCK_TAI;
  if (c.thread.core == nullptr)
    return (is_calendar ? the_program->first_date() : first_uptime) + virtual_time(c);
  return (is_calendar ? c.host().calendar : c.host().epoch) + virtual_time(c);
}

// Computing takes no virtual time. So a thread's processor time is what its readings of the clock have taken.
patience read_clock(call& c, clockid_t clock) {
  constexpr patience tick = 1000;
  const patience before = virtual_time(c);
  const patience spent =
      (c.thread.core == nullptr ? virtual_time(c) += tick
                                : c.run().read_clock(c.enter(), [&] { return c.where(); })) -
      before;
  c.thread.now.kernel.processor_time += spent;
  kernel_of(c).now.processor_time += spent;
  return peek_at_clock(c, clock);
}

bool is_valid_deadline(const timespec* time) {
  return time == nullptr || (time->tv_nsec >= 0 && time->tv_nsec < second);
}
bool is_valid_span(const timespec* span) {
  return span == nullptr || (span->tv_sec >= 0 && is_valid_deadline(span));
}

patience duration_of(const timespec* span) {
  return span == nullptr || nanoseconds_in(*span) > century ? forever : nanoseconds_in(*span);
}

patience duration_of(timeval span) {
  const timespec same{span.tv_sec + span.tv_usec / 1'000'000, span.tv_usec % 1'000'000 * 1000};
  return duration_of(&same);
}

timespec timespec_of(patience nanoseconds) { return {nanoseconds / second, nanoseconds % second}; }
timeval timeval_of(patience nanoseconds) { return {nanoseconds / second, nanoseconds % second / 1000}; }

patience until(call& c, clockid_t clock, const timespec* deadline) {
  if (deadline == nullptr) return forever;
  const patience left = std::max<patience>(nanoseconds_in(*deadline) - peek_at_clock(c, clock), 0);
  return left > century ? forever : left;
}

namespace rows {

long get_time(kernel_call& k) {
  const clockid_t clock = k.number(0);
  if (clock < 0 ? processor_time(k.c, clock) == nullptr : !is_clock(clock)) return -EINVAL;
  if (k.word(1) == 0) return -EFAULT;
  *k.pointer<timespec>(1) = timespec_of(read_clock(k.c, clock));
  return 0;
}

long get_resolution(kernel_call& k) {
  if (k.number(0) < 0 && processor_time(k.c, k.number(0)) != nullptr) k.given[0] = CLOCK_PROCESS_CPUTIME_ID;
  return k.pass();
}

long get_time_of_day(kernel_call& k) {
  if (k.word(0) != 0) *k.pointer<timeval>(0) = timeval_of(read_clock(k.c, CLOCK_REALTIME));
  if (k.word(1) != 0) *k.pointer<struct timezone>(1) = {};
  return 0;
}

long get_seconds(kernel_call& k) {
  const time_t now = read_clock(k.c, CLOCK_REALTIME) / second;
  return k.word(0) != 0 ? *k.pointer<time_t>(0) = now : now;
}

long get_usage(kernel_call& k) {
  if (const long error = k.pass()) return error;
  rusage& usage = *k.pointer<rusage>(1) = {};
  // The kernel's counts would be ghost's too, and would differ between executions.
  usage.ru_maxrss = 1024;
  if (k.number(0) != RUSAGE_CHILDREN)
    usage.ru_utime = timeval_of(
        read_clock(k.c, k.number(0) == RUSAGE_THREAD ? CLOCK_THREAD_CPUTIME_ID : CLOCK_PROCESS_CPUTIME_ID));
  return 0;
}

long get_ticks(kernel_call& k) {
  const patience tick = second / sysconf(_SC_CLK_TCK);
  if (k.word(0) != 0) *k.pointer<tms>(0) = {peek_at_clock(k.c, CLOCK_PROCESS_CPUTIME_ID) / tick, 0, 0, 0};
  return read_clock(k.c, CLOCK_MONOTONIC) / tick;
}

long sleep_for_span(kernel_call& k) {
  if (k.word(0) == 0) return -EFAULT;
  return is_valid_span(k.pointer<timespec>(0))
             ? sleep_for(k, duration_of(k.pointer<timespec>(0)), k.pointer<timespec>(1))
             : -EINVAL;
}

long sleep_on_clock(kernel_call& k) {
  const auto* const time = k.pointer<timespec>(2);
  if (time == nullptr) return -EFAULT;
  if (!is_clock(k.number(0)) || k.number(0) == CLOCK_THREAD_CPUTIME_ID || !is_valid_span(time))
    return -EINVAL;
  if ((k.number(1) & TIMER_ABSTIME) != 0) return sleep_for(k, until(k.c, k.number(0), time), nullptr);
  return sleep_for(k, duration_of(time), k.pointer<timespec>(3));
}

long yield(kernel_call& k) { return sleep_for(k, 0, nullptr); }

}  // namespace rows

}  // namespace ghost::detail::native
