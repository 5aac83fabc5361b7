// What the strategies that sample have in common.
#pragma once

#include <ghost/explorer/search.hpp>
#include <ghost/runtime/address_map.hpp>
#include <ghost/runtime/random.hpp>

namespace ghost::detail {

/// It picks any thread at each turn. The numbers of run n depend only on the seed and on n, so shards share
/// out the runs of the whole.
class sampler : public search {
 public:
  /// Whether half of its long executions run in bursts: see pacing.hpp.
  static constexpr bool likes_bursts = false;

  explicit sampler(const options& how) : how_(how), next_run_(how.shard.index - 1) {
    persists = persistence::where_promising;
  }

  bool advance() override;
  unsigned next_thread(const scheduling_point& at) override;
  unsigned choose(const choice_point& at) override;

 protected:
  options how_;
  random_numbers random_;
  /// It will be asked in no hot loop of this execution, so what it has learnt of such loops is of no use.
  bool skips_loops_ = false;

 private:
  std::uint64_t next_run_;
};

/// Estimates how many traces a scenario has from how often samples repeat one (Chao, "Nonparametric
/// Estimation of the Number of Classes in a Population"). It errs low when some traces are much rarer than
/// others.
class trace_counter {
 public:
  void note_turn(unsigned thread, const turn_footprint& did);
  void note_choice(const choice_point& at, unsigned option);
  void end_execution();
  double estimate() const;

 private:
  address_map<std::uint64_t> writes_;  ///< for each object, a digest of who wrote it in which order
  address_map<std::uint32_t> samples_;
  std::uint64_t trace_ = 0;
  double once_ = 0, twice_ = 0;  ///< how many traces were sampled that often
};

/// The strategy `hold`. It tells `counter`, if there is one, of each execution.
std::unique_ptr<search> hold_search(const options& how, trace_counter* counter = nullptr);
/// As `random`, but nearly every spurious failure and stale read that may happen does.
std::unique_ptr<search> contrary_search(const options& how);
/// Partial-order sampling.
std::unique_ptr<search> pos_search(const options& how);

}  // namespace ghost::detail
