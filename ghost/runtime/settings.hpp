// How a program that runs freely, outside `explore`, is checked.
#pragma once

#include <functional>

#include <ghost/report/violation.hpp>

namespace ghost {

struct settings {
  /// Evaluate every invariant afresh after every step. GHOST_AUDIT=1 in the environment also turns it on.
  bool audit = false;
  /// Detect data races, as GHOST_RACES=1 does. Annotate whatever synchronises without ghost's types.
  bool races = false;
  /// Called after the violation is logged, instead of `std::abort`. It must not throw. If it returns, the
  /// program goes on, and nothing more is checked.
  std::function<void(const violation&)> on_violation;
};

/// Call it before starting threads.
void configure(settings chosen);

}  // namespace ghost
