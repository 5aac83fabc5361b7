// The searches that carry out a strategy. Only `automatic` has more than one.
#pragma once

#include <memory>
#include <vector>

#include <ghost/search/sampling.hpp>

namespace ghost::detail {

class portfolio {
 public:
  explicit portfolio(options how);

  /// The search that is ready for the next execution, or null if there is to be none. `steps` is the length
  /// of the last execution, and `seconds` the time so far.
  search* advance(std::uint32_t steps, double seconds);

  /// The exhaustive search, if it has come to its end.
  const search* finished() const { return finished_.get(); }
  /// Begins the exhaustive search anew, if there is one, and says whether there is.
  bool restart(shard part);
  /// Leaves the rest of the budget to the samplers. Returns false if there are none.
  bool drop_exhaustive();
  /// The exhaustive search left executions out, so that its end is no reason to stop sampling.
  void note_omission() { omitted_ = true; }
  /// How many executions the exhaustive search would take, or zero if that is not known.
  double estimate() const;

 private:
  struct member {
    std::unique_ptr<search> source;  ///< null once it is over
    double share = 1;
    double spent = 0;  ///< steps, divided by the share at the time
  };

  bool automatic() const { return how_.strategy == strategy::automatic; }
  double exhaustive_share(double seconds) const;

  options how_;
  trace_counter traces_;
  std::vector<member> members_;  ///< the first is the exhaustive one, or the only one
  member* last_ = nullptr;
  std::unique_ptr<search> finished_;
  bool omitted_ = false;
  std::uint64_t executions_ = 0, searched_ = 0;  ///< by all, and by the exhaustive search
};

}  // namespace ghost::detail
