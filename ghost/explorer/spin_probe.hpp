// Finds the `spin()` loops that give up by themselves, such as "spin, then park". A thread that always rested
// in one would never reach what follows it.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include <ghost/explorer/plan.hpp>

namespace ghost::detail {

/// A loop that has changed nothing in this many iterations is taken to be endless.
inline constexpr unsigned most_idle_iterations = 1024;

/// The first time that a thread rests at a site, the execution is run again with that thread going round
/// alone. If it comes out, threads from then on go round that often before they rest there.
class spin_probe {
 public:
  /// The thread is about to rest, after `idle` such iterations, in turn `turn`, which is its `own`-th.
  /// Returns whether it is to go round again instead.
  bool goes_round(const plan& what, unsigned thread, site where, unsigned idle, turn_number turn,
                  std::uint32_t own);
  bool probing() const { return current_ != nullptr; }

  /// Call it after each execution that passed. Returns whether it changed the engine's plan.
  bool examine(execution& engine, const std::function<void()>& scenario) {
    return !pending_.empty() && examine_pending(engine, scenario);
  }
  void begin_run() { pending_.clear(); }

  std::string omission;  ///< names a loop that goes round too often to be searched

 private:
  struct rest {
    unsigned thread;
    site where;
    turn_number turn = 0;
    std::uint32_t own = 0;
  };

  bool examine_pending(execution& engine, const std::function<void()>& scenario);
  /// Returns how often the thread went round before it came out, or zero if it did not.
  unsigned go_round_alone(execution& engine, const std::function<void()>& scenario, script before,
                          const rest& first);

  std::vector<rest> pending_, settled_;
  const rest* current_ = nullptr;
  unsigned iterations_ = 0;
};

}  // namespace ghost::detail
