#include <algorithm>

#include <fmt/format.h>

#include <ghost/explorer/execution.hpp>
#include <ghost/report/sites.hpp>

namespace ghost::detail {

namespace {

need in_words(need bare) {
  switch (bare.kind) {
    case liberty::early_time_out:
      bare.flag = "--patience 0";
      if (!bare.message.empty()) break;
      bare.message =
          fmt::format("the sleep or wait at {} ends while other threads could still run", place(bare.where));
      bare.help = "on a busy machine that can happen, so wait for the event itself and not for a time";
      break;
    case liberty::spurious_event:
      bare.message = fmt::format("the step at {} fails or wakes for no reason", place(bare.where));
      bare.help = "a weak CAS or a wait may do that, so repeat it in a loop that checks its condition";
      bare.flag = "--spurious-failures 0";
      break;
    case liberty::stale_read:
      bare.flag = "--memory sc";
      if (!bare.help.empty()) break;
      // Nothing links the two threads, and only the total order of seq_cst can.
      bare.help =
          "where threads each store and then look at what another stored, all those accesses need seq_cst, "
          "this one included; or put a seq_cst fence between the two in each thread";
      break;
  }
  return bare;
}

}  // namespace

// Only a search that takes advice compares the first iterations of a loop. Any other gives it the benefit of
// the doubt, or every loop would have a caveat.
bool budget_watcher::goes_round_in_vain(const fiber_thread& self) const {
  return !run_.schedule.source->wants_advice ||
         (self.laps.now.latest != nullptr && self.laps.now.latest->recurred);
}

bool budget_watcher::allows(fiber_thread& self, quirk_budget& budget, bool rechecks) {
  const bool came_back = std::exchange(budget.line, ~0U) == self.where.line();
  if (came_back && (rechecks || budget.spins != self.laps.now.spins || goes_round_in_vain(self))) {
    ++budget.idle;
    rechecking_.insert(self.where.line());
  }
  const unsigned most = run_.what().how.spurious_failures;
  if (most > 0 && budget.spent - budget.idle >= most) spurious_cuts_.try_emplace(budget.spent_at, self.where);
  return budget.spent < most;
}

void budget_watcher::spend(fiber_thread& self, quirk_budget& budget, bool may_be_idle) {
  take(liberty::spurious_event, self);
  ++budget.spent;
  budget.line = budget.spent_at = may_be_idle ? self.where.line() : ~0U;
  budget.spins = self.laps.now.spins;
}

void budget_watcher::refuse_stale_read(const fiber_thread& self) {
  const bool loops = self.laps.now.latest != nullptr && self.laps.now.latest->was_repeated;
  const bool idle = loops && run_.what().how.stale_reads > 0 && goes_round_in_vain(self);
  if (!idle && !stale_cut_) stale_cut_ = self.where;
}

void budget_watcher::take(liberty kind, const fiber_thread& self, std::string message, std::string help) {
  if (!run_.reporting) return;
  if (std::exchange(serial_, run_.serial) != run_.serial) taken_.clear();
  std::erase_if(taken_, [&](const taken_liberty& old) {
    return old.what.kind == kind && old.what.where.line() == self.where.line() &&
           old.what.where.file_name() == self.where.file_name();
  });
  taken_.push_back({{kind, self.where, std::move(message), std::move(help)}, self.index()});
}

std::vector<need> budget_watcher::needs() const {
  constexpr int most_of_a_kind = 2;
  std::vector<taken_liberty> latest;
  // The likeliest causes have a cure of their own, as an edge that lacks only its orders does. Next come
  // those of the thread that failed.
  const auto rank_of = [&](const taken_liberty& t) {
    return (t.what.help.empty() ? 2 : 0) + (t.thread != run_.schedule.current ? 1 : 0);
  };
  for (int rank = 0; rank < 4; ++rank)
    std::copy_if(taken_.rbegin(), taken_.rend(), std::back_inserter(latest),
                 [&](const taken_liberty& t) { return rank_of(t) == rank; });
  std::vector<need> all;
  for (auto& [each, thread] : latest) {
    each.where = resolved(each.where);
    const auto at_same_line = [&](const need& n) {
      return n.kind == each.kind && place(n.where) == place(each.where);
    };
    if (serial_ != run_.serial || std::ranges::count(all, each.kind, &need::kind) == most_of_a_kind ||
        std::ranges::any_of(all, at_same_line))
      continue;
    const auto after_its_kind = std::ranges::upper_bound(all, each.kind, {}, &need::kind);
    all.insert(after_its_kind, in_words(std::move(each)));
  }
  return all;
}

std::vector<std::string> budget_watcher::caveats() const {
  std::vector<std::string> all;
  const auto cut = std::ranges::find_if(spurious_cuts_,
                                        [&](const auto& each) { return !rechecking_.contains(each.first); });
  if (cut != spurious_cuts_.end()) {
    all.push_back(fmt::format(
        "the step at {} could have failed or woken spuriously once more, but its thread had used its budget "
        "on one that is not simply retried; raise .spurious_failures (--spurious-failures)",
        place(cut->second)));
  }
  if (stale_cut_) {
    all.push_back(fmt::format(
        "the load at {} could have missed a store more often in a row than its budget allows; raise "
        ".stale_reads (--stale-reads)",
        place(*stale_cut_)));
  }
  return all;
}

}  // namespace ghost::detail
