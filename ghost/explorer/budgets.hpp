// The liberties that executions take: which ones a failure needs, and which a budget has kept from a search.
#pragma once

#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include <ghost/explorer/fiber_thread.hpp>
#include <ghost/explorer/result.hpp>

namespace ghost::detail {

/// A spurious failure that only takes a thread round its loop again does not count: the search also has the
/// execution without it, in which the budget is still there. The same goes for any at a line that is in such
/// a loop.
class budget_watcher {
 public:
  explicit budget_watcher(execution& run) : run_(run) {}

  /// Whether the thread's step may fail spuriously, given how many such steps have.
  /// `rechecks`: the step is in a loop that is known to do nothing else.
  bool allows(fiber_thread& self, quirk_budget& budget, bool rechecks = false);
  /// The step does. Unless it `may_be_idle`, that is never for nothing.
  void spend(fiber_thread& self, quirk_budget& budget, bool may_be_idle = true);
  /// `stale_reads` has ruled out a store that the thread's load could have read.
  void refuse_stale_read(const fiber_thread& self);

  /// The thread's step takes this liberty. That is noted only in a traced execution.
  void take(liberty kind, const fiber_thread& self, std::string message = {}, std::string help = {});
  /// Of the last execution, which was traced and has failed.
  std::vector<need> needs() const;

  /// For a search that passed.
  std::vector<std::string> caveats() const;

 private:
  bool goes_round_in_vain(const fiber_thread& self) const;

  struct taken_liberty {
    need what;
    unsigned thread;
  };

  execution& run_;
  std::vector<taken_liberty> taken_;  ///< the latest at each site, in order
  std::uint64_t serial_ = 0;          ///< of their execution
  /// Where a budget first cut the search. That of spurious failures is kept by the line that had used it up.
  std::map<std::uint32_t, site> spurious_cuts_;
  std::optional<site> stale_cut_;
  std::set<std::uint32_t> rechecking_;  ///< the lines at which a spurious failure was seen to change nothing
};

}  // namespace ghost::detail
