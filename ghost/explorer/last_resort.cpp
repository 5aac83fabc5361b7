#include <algorithm>

#include <fmt/format.h>

#include <ghost/explorer/execution.hpp>

namespace ghost::detail {

namespace {

/// In steps. A thread gets at most a `slice` at a time, so that several loops take turns.
constexpr std::uint64_t glance = 64, slice = 8192, unlimited = UINT64_MAX;
/// For a loop that counts but gives hints: before time passes, and before it is a deadlock.
constexpr std::uint64_t counted_before_time = 1U << 18U, counted_before_deadlock = 1U << 24U;

}  // namespace

std::uint64_t last_resort::budget_of(const fiber_thread& thread, const fiber_thread* due) const {
  const lap_log::rest& loop = thread.laps.resting;
  if (due == nullptr && stuck_->counts_unseen) return unlimited;
  if (loop.recurs) return due != nullptr || endless_lines_.contains(loop.line) ? glance : slice;
  if (due == nullptr) return loop.hinted ? counted_before_deadlock : unlimited;
  if (run_.clock.has_outlasted_work(*due->awaits)) return glance;
  return loop.hinted ? counted_before_time : unlimited;
}

bool last_resort::send_round(const fiber_thread* due) {
  fiber_thread* chosen = nullptr;
  for (const unsigned t : run_.loops.resting) {
    fiber_thread& thread = run_.threads[t];
    lap_log::rest& loop = thread.laps.resting;
    if (std::exchange(loop.since, run_.loops.changes()) != run_.loops.changes()) loop.tried = 0;
    if (loop.tried < budget_of(thread, due) && (chosen == nullptr || thread.turns.last < chosen->turns.last))
      chosen = &thread;
  }
  if (chosen == nullptr) return false;
  const lap_log::rest& loop = chosen->laps.resting;
  const auto steps = static_cast<std::uint32_t>(std::min(budget_of(*chosen, due) - loop.tried, slice));
  if (loop.recurs && !stuck_->counts_unseen) run_.schedule.excuse(steps + glance);
  run_.waits.end_last(*chosen);
  run_.schedule.prolong(*chosen, steps);
  return true;
}

// A loop may count in a global, and ghost sees no plain writes without a front end. Calling that a deadlock
// would accuse correct code, so the loops go round once more, between two looks at all such memory.
bool last_resort::finds_hidden_count() {
  if (run_.loops.resting.empty() || stuck_->counts_unseen) return false;
  const std::uint64_t digest = digest_of_plain_memory(run_);
  if (stuck_->digest) return stuck_->counts_unseen = *stuck_->digest != digest;
  stuck_->digest = digest;
  for (const unsigned t : run_.loops.resting)
    run_.threads[t].laps.resting.tried = budget_of(run_.threads[t], nullptr) - glance;
  return true;
}

bool last_resort::find_thread() {
  run_.loops.time_passes();
  if (run_.exiter != nullptr && run_.exiter->state == status::outliving)
    return run_.waits.end_last(*run_.exiter), true;
  if (!stuck_ || stuck_->changes != run_.loops.changes())
    stuck_ = {run_.loops.changes(), run_.history().now(run_.schedule.turn, run_.schedule.step)};

  const fiber_thread* const due = run_.clock.earliest();
  if (send_round(due)) return true;
  if (due != nullptr) return run_.clock.expire(due->awaits->limit.deadline), true;
  if (finds_hidden_count() && send_round(nullptr)) return true;

  if (const char* excuse = run_.front ? run_.front->excuse_for_deadlock() : nullptr) {
    run_.stall = excuse;
    run_.stop();
    return false;
  }
  run_.tracing = run_.tracing || run_.reporting;
  violation found = deadlock();
  if (!run_.loops.resting.empty() && !run_.is_discarded) {
    for (const unsigned t : run_.loops.resting) endless_lines_.insert(run_.threads[t].laps.resting.line);
    // The iterations that only confirmed it are left out of the story.
    run_.schedule.forget_since(stuck_->began);
  }
  run_.record_violation(run_.threads[run_.schedule.current], std::move(found));
  return false;
}

std::optional<std::string> last_resort::describe_count(const fiber_thread& thread) const {
  if (!stuck_ || stuck_->changes != run_.loops.changes()) return std::nullopt;
  return fmt::format(
      "{} went round the loop at {}, and no other thread could run; the loop keeps changing a variable, so "
      "this is a deadlock unless it ends by itself",
      run_.thread_name(thread), place(thread.waits_at));
}

}  // namespace ghost::detail
