#include <ghost/explorer/step.hpp>

namespace ghost::detail {

void wait_queues::touch_mutex(explored_record& at, const lock_request* blocking) {
  if (run_.schedule.source->recording) {
    const turn_number rival = blocking != nullptr && blocking->shared ? at.last_unowned : at.last_idle;
    run_.schedule.add_touch({at.id, true, rival, blocking != nullptr && rival != at.last_turn});
  }
  if (at.last_turn == run_.schedule.turn) return;
  at.last_turn = run_.schedule.turn;
  if (at.mutex().idle()) at.last_idle = run_.schedule.turn;
  if (at.mutex().owner == 0) at.last_unowned = run_.schedule.turn;
}

bool wait_queues::lock(fiber_thread& self, const lock_request& asked) {
  // A timed lock fails if the mutex is held, since waiting for it is the same as being scheduled later.
  bool blocks = asked.limit == forever && !run_.has_stopped();
  // In virtual time that holds only of a short one.
  const bool timed = asked.limit > 0 && run_.clock.enabled;
  const patience deadline = timed ? run_.clock.after(asked.limit) : 0;
  if (timed && !run_.clock.spends(self, asked.limit, deadline)) blocks = true;
  if (blocks) {
    explored_record& at = run_.locations.at(asked.address, *asked.type);
    blocks = !at.mutex().held_by(self.id, false) && !at.mutex().held_by(self.id, true);
    if (blocks && self.depth > 0 && !at.mutex().admits(self.id, asked))
      run_.schedule.block(self, status::running, asked.where);
    if (blocks) {
      self.run.wants = &asked;
      self.run.wanted = &at;
      if (timed) self.run.timed = self.run.patient = true;
      if (timed) self.run.deadline = deadline;
      self.run.granted = false;
      if (self.run.state == status::running && !self.run.drowsy) self.waits_at = asked.where;
      run_.schedule.locking.insert(self.index());
    }
  }
  run_.recurrence.arrive(self, asked.address, asked.where);
  if (blocks) self.run.granted = false;
  const bool going = run_.schedule.yield(self, asked);
  run_.schedule.locking.erase(self.index());
  self.run.timed = false;
  explored_step step(run_, self, asked);
  if (!going) return true;
  explored_record& at = *step.at;
  if (at.mutex().admits(self.id, asked)) touch_mutex(at, blocks ? &asked : nullptr);
  if (rules::try_lock(step, asked) || run_.has_stopped()) {
    ++self.run.mutexes;
    return true;
  }
  if (timed) run_.clock.advance(deadline);
  run_.touch(at.id, false);
  at.refused = true;
  run_.spins.watch(self, at, &at.history.use_by(self.index()), 0);
  if (self.run.mutexes > 0) run_.spins.notice_backing_off(self);
  rules::trace(step, "failed ");
  return false;
}

void wait_queues::release(explored_step step, const lock_request& asked) {
  touch_mutex(*step.at, nullptr);
  --step.self.run.mutexes;
  recurrence_detector::unlocked(step.self);
  if (!rules::unlock(step, asked)) return;
  // Another thread has seen that the mutex was held.
  if (step.at->refused) ++step.self.run.breaks;
  if (step.at->mutex().idle()) step.at->refused = false;
  ++step.at->version;
  run_.spins.disturb(step.self, *step.at);
}

void wait_queues::unlock(fiber_thread& self, const lock_request& asked) {
  // Whatever becomes of its mutex, an unlock has no effect once the execution has stopped.
  if (!run_.schedule.yield(self, asked)) return;
  explored_step step(run_, self, asked);
  rules::trace(step);
  release(step, asked);
}

bool wait_queues::wait(fiber_thread& self, const request& condition, const lock_request& mutex,
                       patience limit) {
  if (!run_.schedule.yield(self, condition)) return unwind(self, true), false;
  explored_step step(run_, self, condition);
  explored_record& at = *step.at;
  rules::check_use(step, condition);
  run_.touch(at.id, true);
  ++self.run.breaks;

  // A wait that ends early is one that no notification finds, so it need not join the waiters at all.
  const bool timed = limit != forever;
  const auto quirk = [&](unsigned count) {
    const bool allowed =
        !run_.has_stopped() && run_.budgets.allows(self, self.run.spurious_wakes, mutex.rechecks);
    const unsigned option = allowed ? run_.schedule.decide(self, choice_kind::spurious, count) : 0;
    if (option == 0) return option;
    run_.budgets.spend(self, self.run.spurious_wakes, !timed || run_.clock.enabled || option == 2);
    self.run.retry = true;
    return option;
  };
  const bool clocked = timed && run_.clock.enabled;
  const unsigned early =
      !clocked ? quirk(timed ? 3 : 2) : (run_.clock.times_out_early(self, limit) ? 1 : 2 * quirk(2));
  const bool times_out = timed && early == 1;
  if (run_.tracing) {
    run_.trace_step(self, run_.describe(at, "wait") +
                              (early != 0 ? (times_out ? " (times out)" : " (wakes spuriously)") : ""));
  }
  lock_request unlocking = mutex;
  unlocking.op = operation::unlock;
  explored_record& held = run_.locations.at(mutex.address, *mutex.type);
  if (held.destroyed) run_.locations.refuse_destroyed(self, held);
  release({run_, self, held}, unlocking);
  if (run_.has_stopped()) return unwind(self, true), false;

  self.run.timed = timed && early == 0;
  self.run.timed_out = times_out;
  if (early == 0) {
    if (self.depth > 0) run_.schedule.block(self, status::waiting, condition.where);
    at.waiters.push_back(&self);
    self.run.waits_on = &at;
    self.run.state = status::waiting;
    self.waits_at = condition.where;
    run_.schedule.runnable.erase(self.index());
  }
  lock(self, mutex);
  if (!timed || clocked || early != 0 || self.run.timed_out) return !self.run.timed_out;
  // The time may also run out after the wait has taken a notification.
  if (quirk(2) == 0) return true;
  if (run_.tracing) run_.steps.steps.back().action += " (notified, but times out)";
  return false;
}

void wait_queues::wait(fiber_thread& self, atomic_request& asked) {
  const std::string old(static_cast<const char*>(asked.seen), asked.type->size);
  for (;; self.run.granted = true) {
    const bool going = run_.schedule.yield(self, asked);
    explored_step step(run_, self, asked);
    explored_record& at = *step.at;
    if (!going) {
      if (same_value(old.data(), asked.address, old.size())) unwind(self, true);
      return;
    }
    perform_any_atomic(step, asked);
    const bool blocks = same_value(old.data(), asked.seen, old.size());
    {
      const unwatched_scope not_yet(self, blocks);
      step.observe(false);
    }
    if (!blocks) return;
    at.waiters.push_back(&self);
    self.run.waits_on = &at;
    self.run.timed = false;
    run_.schedule.block(self, status::waiting, asked.where);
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
  if (!at.waiters.empty()) ++self.run.breaks;
  if (asked.op == operation::notify_all || at.waiters.size() < 2) {
    for (thread_state* waiter : at.waiters) run_.schedule.wake(as_fiber(*waiter));
    at.waiters.clear();
    return;
  }
  const auto chosen = at.waiters.begin() + run_.schedule.decide(self, choice_kind::value,
                                                                static_cast<unsigned>(at.waiters.size()));
  run_.schedule.wake(as_fiber(**chosen));
  at.waiters.erase(chosen);
}

bool wait_queues::park(fiber_thread& self, const void* key, patience limit, const char* text) {
  ++self.run.breaks;
  run_.touch(port::id_of_key(key), true);
  if (limit != forever && run_.clock.times_out_early(self, limit)) return false;
  self.run.timed = limit != forever;
  self.run.timed_out = false;
  self.run.waits_on = nullptr;
  self.run.parked_on = key;
  self.run.parked_for = text;
  run_.schedule.block(self, status::waiting, self.where);
  if (run_.has_stopped()) unwind(self, true);
  return !self.run.timed_out;
}

unsigned wait_queues::unpark(fiber_thread& self, const void* key, unsigned most) {
  run_.touch(port::id_of_key(key), true);
  thread_set parked;
  for (const auto& thread : run_.threads.all()) {
    if (thread->run.parked_on == key) parked.insert(thread->index());
  }
  unsigned woken = 0;
  for (; woken < most && !parked.empty(); ++woken) {
    const bool some_stay = parked.size() > most - woken;
    const unsigned chosen =
        parked.nth(some_stay ? run_.schedule.decide(self, choice_kind::value, parked.size()) : 0);
    parked.erase(chosen);
    run_.schedule.wake(run_.threads[chosen]);
  }
  return woken;
}

void wait_queues::time_out(fiber_thread& waiter) {
  waiter.run.timed_out = true;
  if (waiter.run.state == status::running) {
    run_.schedule.locking.erase(waiter.index());
  } else if (waiter.run.waits_on != nullptr) {
    std::erase(waiter.run.waits_on->waiters, &waiter);
    run_.touch(waiter.run.waits_on->id, true);
  } else {
    run_.touch(port::id_of_key(waiter.run.parked_on), true);
  }
  run_.schedule.wake_last(waiter);
}

}  // namespace ghost::detail
