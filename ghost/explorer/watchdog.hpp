// Notices a fiber that waits on something that the explorer cannot see, and so stops every other fiber too.
#pragma once

#include <cstdint>
#include <ctime>
#include <optional>

namespace ghost::detail {

class execution;

/// While it lives, a timer interrupts the calling thread ten times in each `limit` seconds. A watching thread
/// would make every `malloc` slower. It does nothing if the limit is zero or the program handles SIGURG.
class watchdog {
 public:
  watchdog(execution& watched, double limit);
  watchdog(const watchdog&) = delete;
  watchdog& operator=(const watchdog&) = delete;
  ~watchdog();

 private:
  static void on_tick(int signal);

  execution& watched_;
  std::optional<timer_t> timer_;
  std::uint64_t serial_ = 0, activity_ = 0;
  int idle_ticks_ = 0;
};

}  // namespace ghost::detail
