// Waits on condition variables and atomics in the explorer, and their notifications.
#include <ghost/explorer/step.hpp>

namespace ghost::detail {

/// One of `count` options, or the first if the thread has used up its spurious failures.
unsigned wait_queues::choose_quirk(fiber_thread& self, const lock_request& mutex, unsigned count) {
  const bool allowed = !run_.has_stopped() && run_.budgets.allows(self, self.quirks.wakes, mutex.rechecks);
  return allowed ? run_.schedule.decide(self, choice_kind::spurious, count) : 0;
}

// A wait that ends early is one that no notification finds, so it need not join the waiters at all.
wait_queues::early_end wait_queues::ends_early(fiber_thread& self, wait_record& awaited,
                                               const lock_request& mutex, patience limit) {
  if (run_.clock.times_out_early(self, awaited, limit)) return times_out;
  const bool may_time_out = limit != forever && !awaited.limit.may_end_early && run_.clock.tries_long_waits();
  const unsigned option = choose_quirk(self, mutex, may_time_out ? 3 : 2);
  if (option == 0) return blocks;
  const early_end how = may_time_out && option == 1 ? times_out : wakes_spuriously;
  run_.budgets.spend(self, self.quirks.wakes, how == wakes_spuriously);
  return how;
}

bool wait_queues::wait_on(fiber_thread& self, const request& condition, const lock_request& mutex,
                          patience limit) {
  if (!run_.schedule.yield(self, condition)) return unwind(self, true), false;
  explored_step step(run_, self, condition);
  explored_record& at = *step.at;
  rules::check_use(step, condition);
  run_.touch(at.id, true);
  run_.loops.disturb(self);

  explored_record& held = run_.locations.at(mutex.address, *mutex.type);
  wait_record awaited{
      .kind = status::listening, .where = condition.where, .on = &at, .wants = &mutex, .mutex = &held};
  const early_end early = ends_early(self, awaited, mutex, limit);
  self.caller = {};
  if (run_.tracing) {
    constexpr std::array remarks{"", " (times out)", " (wakes spuriously)"};
    run_.trace_step(self, run_.describe(at, "wait") + remarks[early]);
  }
  lock_request unlocking = mutex;
  unlocking.op = operation::unlock;
  if (held.destroyed) run_.locations.refuse_destroyed(self, held);
  release({run_, self, held}, unlocking);
  if (run_.has_stopped()) return unwind(self, true), false;

  awaited.is_over = early != blocks;
  if (early == times_out) awaited.end = wait_end::timed_out;
  const next_step next{mutex.where, mutex.address, true, mutex.op};
  if (self.depth == 0 || early == blocks) await(self, awaited, next);
  self.turns.granted = self.depth == 0;
  take(self, mutex, true, run_.schedule.yield(self, next));
  if (limit == forever || early != blocks || awaited.end != wait_end::woken || !run_.clock.tries_long_waits())
    return awaited.end != wait_end::timed_out;
  // The time may also run out after the wait has taken a notification. A program that has the virtual clock
  // finds that out by reading it.
  if (choose_quirk(self, mutex, 2) == 0) return true;
  run_.budgets.spend(self, self.quirks.wakes, false);
  if (run_.tracing) run_.steps.steps.back().action += " (notified, but times out)";
  return false;
}

void wait_queues::wait_on(fiber_thread& self, atomic_request& asked) {
  const std::string old(static_cast<const char*>(asked.seen), asked.type->size);
  for (;; self.turns.granted = true) {
    const bool going = run_.schedule.yield(self, asked);
    explored_step step(run_, self, asked);
    if (!going) {
      if (same_value(old.data(), asked.address, old.size())) unwind(self, true);
      return;
    }
    perform_any_atomic(step, asked);
    const bool is_unchanged = same_value(old.data(), asked.seen, old.size());
    {
      const unwatched_scope not_yet(self, is_unchanged);
      step.observe(false);
    }
    if (!is_unchanged) return;
    run_.loops.disturb(self);
    wait_record awaited{.kind = status::listening, .where = asked.where, .on = step.at};
    await(self, awaited, {asked.where});
  }
}

void wait_queues::notify(fiber_thread& self, const request& asked) {
  if (!run_.schedule.yield(self, asked)) return;
  explored_step step(run_, self, asked);
  explored_record& at = *step.at;
  rules::check_use(step, asked);
  run_.touch(at.id, true);
  self.mark(at.last_notify, asked.name, asked.where);
  at.notified_at = run_.schedule.turn;
  if (run_.tracing)
    run_.trace_step(self, run_.describe(at, asked.name) + (at.waiters.empty() ? " (nobody waits)" : ""));
  wake_suspended(&at, ~0U);
  if (at.waiters.empty()) return;
  run_.loops.disturb(self);
  if (asked.op == operation::notify_one && at.waiters.size() > 1) {
    const auto count = static_cast<unsigned>(at.waiters.size());
    return end(as_fiber(*at.waiters[run_.schedule.decide(self, choice_kind::value, count)]));
  }
  // They leave the list all at once, which spares each the search for its place.
  for (thread_state* waiter : std::exchange(at.waiters, {})) end(as_fiber(*waiter));
}

}  // namespace ghost::detail
