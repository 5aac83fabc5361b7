// Notices a fiber that waits on something that the explorer cannot see, and so stops every other fiber too.
#pragma once

#include <csignal>
#include <ctime>
#include <optional>

#include <ghost/explorer/options.hpp>

namespace ghost::detail {

/// While it lives, a timer interrupts the calling thread ten times in each `limit` seconds. A watching thread
/// would make every `malloc` slower. It does nothing if the limit is zero or the program handles SIGURG.
class watchdog {
 public:
  /// It is ignored by default, and debuggers let it pass.
  static constexpr int tick_signal = SIGURG;

  explicit watchdog(double limit);
  watchdog(const watchdog&) = delete;
  watchdog& operator=(const watchdog&) = delete;
  ~watchdog();

  /// The limit that suits these options.
  static double limit_of(const options& how);

 private:
  std::optional<timer_t> timer_;
};

}  // namespace ghost::detail
