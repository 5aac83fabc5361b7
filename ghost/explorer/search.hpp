// A strategy, as a series of executions.
#pragma once

#include <memory>
#include <string>

#include <ghost/explorer/decisions.hpp>
#include <ghost/explorer/options.hpp>

namespace ghost::detail {

class search : public decisions {
 public:
  /// Gets ready for the next execution, or returns false if there is none.
  virtual bool advance() = 0;

  bool exhaustive = false;
  bool redundant = false;  ///< the last execution adds nothing to the others, or belongs to another shard
  bool too_long = false;   ///< the last execution was more than an exhaustive search can take on
  turn_number usual_turns = 0;  ///< of the first execution that ended, or zero
  std::string omission;         ///< the bound that left executions out, if one did
  std::string divergence;       ///< where the scenario failed to repeat itself, as in "at step 4"
};

std::unique_ptr<search> random_search(const options& how);
std::unique_ptr<search> pct_search(const options& how);
std::unique_ptr<search> bounded_search(const options& how);
std::unique_ptr<search> dpor_search(const options& how);

}  // namespace ghost::detail
