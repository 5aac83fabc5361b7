// One order of identical threads, as in SPORE (Kokologiannakis, Marmanis and Vafeiadis).
#pragma once

#include <vector>

#include <ghost/search/causality.hpp>

namespace ghost::detail {

/// Twins that have only read, and have read the same, are in the same state. To swap their names changes
/// nothing then, so the elder takes each turn first.
class symmetry {
 public:
  explicit symmetry(const causality& turns) : turns_(turns) {}

  /// Those of `enabled` that wait for an elder twin.
  thread_set held_back(const thread_set& enabled, const thread_set& twins) const;
  /// The turn that the thread's next one must follow, or zero.
  turn_number leader_of(unsigned thread, const thread_set& twins) const;
  /// Call it when `turn` has been added.
  void note(turn_number turn, std::uint64_t choices, bool spawns);

 private:
  static constexpr std::uint64_t has_written = 0;

  const causality& turns_;
  /// By turn: a hash of what its thread has read up to there.
  std::vector<std::uint64_t> histories_{1};
};

}  // namespace ghost::detail
