// What is kept of an execution as it runs. It grows with the switches between threads, and not with the
// steps.
#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <vector>

#include <ghost/explorer/script.hpp>

namespace ghost::detail {

/// Some bits of the digest at evenly spaced steps, by which a replay can tell where it first differs. When
/// they would be too many, every other one is dropped.
class step_checks {
 public:
  static constexpr std::uint32_t most = 24;

  void clear() { shift_ = 0; }
  [[gnu::always_inline]] void add(std::uint32_t step, std::uint32_t digest) {
    if ((step & ~(~0U << shift_)) != 0) return;
    checks_[(step >> shift_) - 1] = static_cast<std::uint8_t>(digest >> 26U);
    if (step >> shift_ == most) [[unlikely]]
      thin_out();
  }
  /// How many checks the first `steps` have.
  static std::uint32_t count_for(std::uint32_t steps) { return steps >> shift_for(steps); }
  /// Those of an execution that took this many steps.
  std::vector<std::uint8_t> list(std::uint32_t steps) const {
    return {checks_.begin(), checks_.begin() + count_for(steps)};
  }
  /// Where this execution, of `steps` steps, first departs from another, as in "at step 4". Empty if it does
  /// not.
  std::string first_difference(std::uint32_t steps, std::uint32_t other_steps,
                               const std::vector<std::uint8_t>& other) const;

 private:
  static unsigned shift_for(std::uint32_t steps);
  void thin_out();

  unsigned shift_ = 0;  ///< there is a check at each multiple of two to this power
  std::array<std::uint8_t, most> checks_{};
};

struct run_history {
  struct moment {
    turn_number turn;
    std::uint32_t step;
    std::size_t stints;
    std::uint32_t last_stint, preemptions;
    step_checks checks;
  };

  void clear() {
    decided.stints.clear();
    decided.deviations.clear();
    preemptions = 0;
    checks.clear();
  }
  /// Logs a turn, if the thread also took the last.
  [[gnu::always_inline]] bool prolong_stint(unsigned thread) {
    if (decided.stints.empty() || decided.stints.back().thread != thread) return false;
    ++decided.stints.back().turns;
    return true;
  }
  [[gnu::always_inline]] void begin_stint(unsigned thread, bool preempts) {
    // Whoever takes the first turn preempts nothing but the set-up.
    preemptions += preempts && !decided.stints.empty() ? 1 : 0;
    decided.stints.push_back({thread, 1});
  }
  [[gnu::always_inline]] void add_step(std::uint32_t step, std::uint32_t digest) { checks.add(step, digest); }
  moment now(turn_number turn, std::uint32_t step) const;
  void go_back(const moment& then);

  script decided;
  std::uint32_t preemptions = 0;
  step_checks checks;
};

}  // namespace ghost::detail
