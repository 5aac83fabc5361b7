// The searches that carry out a strategy. Only `automatic` has more than one.
//
// There the exhaustive search and the samplers take turns, by shares of the steps. If the exhaustive search
// ends, the samplers give a second opinion. They rest on none of its claims about which steps are
// independent, and they go past its budgets for spurious failures and stale reads.
#pragma once

#include <memory>
#include <vector>

#include <ghost/search/sampling.hpp>

namespace ghost::detail {

class portfolio {
 public:
  explicit portfolio(options how);

  /// The search that is ready for the next execution, or null if there is to be none. `steps` is the length
  /// of the last execution. The search has `spent` seconds of those that it is `allowed`.
  search* advance(std::uint32_t steps, double spent, double allowed);

  /// The exhaustive search, if it has come to its end.
  const search* finished() const { return finished_.get(); }
  /// When no time is left: the exhaustive search may be at its end, which it learns only by trying to go on.
  void look_for_end();
  /// Whether there is an exhaustive search, finished or not.
  bool has_exhaustive() const;
  /// Begins the exhaustive search anew, if there is one, and says whether there is.
  bool restart(shard part);
  /// Likewise, for another memory model. The samplers go on with what they have learnt.
  void change_model(shard part);
  /// Leaves the rest of the budget to the samplers. Returns false if there are none.
  bool drop_exhaustive();
  /// The exhaustive search left executions out, so that a second opinion is not enough.
  void note_omission() { omitted_ = true; }
  bool has_omission() const { return omitted_ || (finished_ && !finished_->omission.empty()); }
  /// How many executions the exhaustive search would take, or zero if that is not known.
  double estimate() const;

 private:
  struct member {
    std::unique_ptr<search> source;  ///< null once it is over
    double share = 1;
    double spent = 0;  ///< steps, divided by the share at the time
  };

  bool automatic() const { return how_.strategy == strategy::automatic; }
  double exhaustive_share(double spent, double allowed) const;
  member* next_member();

  options how_;
  trace_counter traces_;
  std::vector<member> members_;  ///< the first is the exhaustive one, or the only one
  member* last_ = nullptr;
  std::unique_ptr<search> finished_;
  bool omitted_ = false;
  std::uint64_t executions_ = 0, searched_ = 0;  ///< by all, and by the exhaustive search
  unsigned opinions_ = 0;                        ///< samples since that ended
};

}  // namespace ghost::detail
