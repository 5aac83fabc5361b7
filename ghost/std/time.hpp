// Durations and deadlines of any clock and unit, as the runtime's limits.
#pragma once

#include <chrono>

#include <ghost/runtime/operations.hpp>

namespace ghost::detail {

/// No other duration overflows it.
using time_span = std::chrono::duration<long double, std::nano>;

inline constexpr patience century = 3'000'000'000'000'000'000;

/// Rounded up, and at most a century.
inline patience to_patience(time_span span) {
  if (span.count() >= century) return century;
  if (!(span.count() > 0)) return 0;
  const auto whole = static_cast<patience>(span.count());
  return whole + (static_cast<long double>(whole) < span.count() ? 1 : 0);
}

/// `time_point::max()` and its like are a way to say "no limit".
inline patience to_limit(time_span span) { return span.count() >= century ? forever : to_patience(span); }

template <class Clock, class Duration>
time_span time_until(std::chrono::time_point<Clock, Duration> end) {
  return time_span(end.time_since_epoch()) - time_span(Clock::now().time_since_epoch());
}

/// How long to wait for a deadline. Where waits take no time on the program's clock, the real time that is
/// left would differ from one execution to the next, so it is rounded to none, a short time or a long one.
template <class Clock, class Duration>
time_span wait_time_until(std::chrono::time_point<Clock, Duration> end) {
  using namespace std::chrono_literals;
  const time_span left = time_until(end);
  if (clocks_advance() || left.count() >= century) return left;
  return left <= -1s ? time_span(0) : (left < 750ms ? time_span(1ms) : time_span(1h));
}

/// For a wait that has just run out of time. The deadline's own clock may be slower, or have been set back.
template <class Clock, class Duration>
bool is_still_ahead(std::chrono::time_point<Clock, Duration> end) {
  return clocks_advance() && time_until(end).count() > 0;
}

}  // namespace ghost::detail
