// The program's timers, in virtual time.
//
// One that sends a signal is served by a thread of ghost's, which only waits until a timer is due. So a timer
// follows the rules of a sleep: a short one may end at any moment, and a long one only when all else waits.
#pragma once

#include <csignal>
#include <ctime>
#include <map>

#include <ghost/runtime/operations.hpp>

namespace ghost::detail::native {

class call;

struct countdown {
  /// How often it has come due by `now`, since this was last asked.
  std::uint64_t expire(patience now);

  clockid_t clock = CLOCK_MONOTONIC;
  patience due = forever, period = 0;
};

struct timer_state {
  struct timer {
    countdown time;
    sigevent event;
    int overruns = 0;
  };

  /// By id. Those of `setitimer` have negative ones.
  std::map<int, timer> timers;
  int next_id = 0;
  bool is_served = false;  ///< their thread is alive
};

/// Within a step: sends the signal of each timer that is due.
void fire_timers(call& c);
/// The program is ending, so no timer is to keep it alive.
void stop_timers(call& c);

}  // namespace ghost::detail::native
