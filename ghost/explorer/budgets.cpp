#include <fmt/format.h>

#include <ghost/explorer/execution.hpp>

namespace ghost::detail {

// Only a search with footprints compares the first iterations of a loop. Any other gives it the benefit of
// the doubt, or every loop would have a caveat.
bool budget_watcher::goes_round_in_vain(const fiber_thread& self) const {
  return !run_.wants_footprints || (self.laps.latest != nullptr && self.laps.latest->recurred);
}

bool budget_watcher::allows(fiber_thread& self, quirk_budget& budget, bool rechecks) {
  const bool came_back = std::exchange(budget.line, ~0U) == self.where.line();
  if (came_back && (rechecks || budget.spins != self.run.spins || goes_round_in_vain(self))) ++budget.idle;
  const unsigned most = run_.what().how.spurious_failures;
  if (budget.spent - budget.idle >= most && !std::exchange(cut_spurious_, true)) spurious_at_ = self.where;
  return budget.spent < most;
}

void budget_watcher::spend(fiber_thread& self, quirk_budget& budget, bool may_be_idle) {
  ++budget.spent;
  budget.line = may_be_idle ? self.where.line() : ~0U;
  budget.spins = self.run.spins;
}

void budget_watcher::refuse_stale_read(const fiber_thread& self) {
  const bool loops = self.laps.latest != nullptr && self.laps.latest->again;
  const bool idle = loops && run_.what().how.stale_reads > 0 && goes_round_in_vain(self);
  if (!idle && !std::exchange(cut_stale_, true)) stale_at_ = self.where;
}

void budget_watcher::take(liberty kind, const fiber_thread& self) {
  if (run_.tracing) taken_.push_back({kind, self.index(), self.where});
}

std::vector<std::string> budget_watcher::caveats() const {
  std::vector<std::string> all;
  if (cut_spurious_) {
    all.push_back(fmt::format(
        "the step at {} could have failed or woken spuriously once more, but its thread had used its budget "
        "of {}; that is usual for a wait or a weak CAS, and .spurious_failures (--spurious-failures) sets it",
        place(spurious_at_), run_.what().how.spurious_failures));
  }
  if (cut_stale_) {
    all.push_back(fmt::format(
        "the load at {} could have missed a store more often than the budget of {} in a row; raise "
        ".stale_reads (--stale-reads)",
        place(stale_at_), run_.what().how.stale_reads));
  }
  return all;
}

}  // namespace ghost::detail
