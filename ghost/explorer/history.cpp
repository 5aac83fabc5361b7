#include <algorithm>

#include <fmt/format.h>

#include <ghost/explorer/history.hpp>

namespace ghost::detail {

unsigned step_checks::shift_for(std::uint32_t steps) {
  unsigned shift = 0;
  while (steps >> shift >= most) ++shift;
  return shift;
}

void step_checks::thin_out() {
  for (std::size_t i = 0; i < most / 2; ++i) checks_[i] = checks_[2 * i + 1];
  ++shift_;
}

std::string step_checks::first_difference(std::uint32_t steps, std::uint32_t other_steps,
                                          const std::vector<std::uint8_t>& other) const {
  const unsigned other_shift = shift_for(other_steps);
  const std::uint64_t stride = std::uint64_t{1} << std::max(shift_, other_shift);
  // The other's last step may be the report of a fault that has been mended since.
  std::uint64_t agreed = 0;
  for (; agreed + stride < other_steps && agreed + stride <= steps; agreed += stride) {
    if (checks_[((agreed + stride) >> shift_) - 1] == other[((agreed + stride) >> other_shift) - 1]) continue;
    return stride == 1 ? fmt::format("at step {}", agreed + 1)
                       : fmt::format("between steps {} and {}", agreed + 1, agreed + stride);
  }
  return steps + 1 < other_steps ? fmt::format("after step {}", agreed) : "";
}

run_history::moment run_history::now(turn_number turn, std::uint32_t step) const {
  const std::vector<script::stint>& stints = decided.stints;
  return {turn, step, stints.size(), stints.empty() ? 0 : stints.back().turns, preemptions, checks};
}

void run_history::go_back(const moment& then) {
  decided.stints.resize(then.stints);
  if (then.stints > 0) decided.stints.back().turns = then.last_stint;
  preemptions = then.preemptions;
  checks = then.checks;
}

}  // namespace ghost::detail
