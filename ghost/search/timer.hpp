// The time of a whole search, and the limits on it.
#pragma once

#include <chrono>

#include <ghost/explorer/result.hpp>
#include <ghost/explorer/watchdog.hpp>

namespace ghost::detail {

class search_timer {
 public:
  search_timer(const options& how, result& out) : how_(how), out_(out) {}

  /// Call it after each execution, or after this many steps of one.
  void note_steps(std::uint32_t steps);
  /// Why there must be no further execution, or null.
  const char* obstacle();
  /// Brings `result::seconds` and what follows up to date.
  void update();

  /// How much of the budget is gone, in seconds.
  double spent() const { return spent_; }
  /// About what the last execution took of it.
  double last_cost() const { return last_cost_; }

 private:
  const options& how_;
  result& out_;
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  cpu_stopwatch cpu_;
  std::uint64_t work_ = 0;
  double spent_ = 0, last_cost_ = 0, spent_at_ = 0, next_progress_ = 0;
};

}  // namespace ghost::detail
