// Locks in the explorer. A thread that wants a mutex is enabled whenever that admits it, so who gets it next
// is up to the schedule.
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
  run_.loops.arrive(self, asked.address, asked.where);
  wait_record awaited{.kind = status::locking, .where = asked.where, .wants = &asked, .is_over = true};
  // One that may time out early fails if the mutex is held, as waiting is the same as being scheduled later.
  const bool timed = asked.limit > 0;
  bool blocks = !run_.has_stopped() &&
                (timed ? !run_.clock.may_fail_at_once(self, awaited, asked.limit) : asked.limit == forever);
  if (blocks) {
    awaited.mutex = &run_.locations.at(asked.address, *asked.type);
    blocks =
        !awaited.mutex->mutex().held_by(self.id, false) && !awaited.mutex->mutex().held_by(self.id, true);
  }
  const next_step next{asked.where, asked.address, true, asked.op};
  if (blocks && (run_.schedule.may_switch(self) || !awaited.mutex->mutex().admits(self.id, asked))) {
    await(self, awaited, next);
    self.turns.granted = true;
  }
  if (take(self, asked, blocks, run_.schedule.yield(self, next))) return true;
  if (timed) run_.clock.fail_lock(self, awaited);
  return false;
}

/// The step of a lock, after its scheduling point.
bool wait_queues::take(fiber_thread& self, const lock_request& asked, bool blocked, bool going) {
  explored_step step(run_, self, asked);
  if (!going) return true;
  explored_record& at = *step.at;
  if (at.mutex().admits(self.id, asked)) touch_mutex(at, blocked ? &asked : nullptr);
  if (rules::try_lock(step, asked) || run_.has_stopped()) {
    ++self.mutexes;
    review_contenders(at);
    return true;
  }
  run_.touch(at.id, false);
  at.refused = true;
  if (self.mutexes > 0) self.laps.now.was_refused = true;
  rules::trace(step, "failed ");
  return false;
}

void wait_queues::release(explored_step step, const lock_request& asked) {
  fiber_thread& self = step.self;
  explored_record& at = *step.at;
  touch_mutex(at, nullptr);
  --self.mutexes;
  loop_watcher::unlocked(self);
  if (!rules::unlock(step, asked)) return;
  // Another thread has seen that the mutex was held, and may be waiting to see it free.
  if (at.refused) run_.loops.disturb(self);
  if (at.mutex().idle()) at.refused = false;
  review_contenders(at);
}

void wait_queues::unlock(fiber_thread& self, const lock_request& asked) {
  // Whatever becomes of its mutex, an unlock has no effect once the execution has stopped.
  if (!run_.schedule.yield(self, asked)) return;
  explored_step step(run_, self, asked);
  rules::trace(step);
  release(step, asked);
  if (self.laps.now.was_refused && self.mutexes == 0) run_.loops.back_off(self);
}

}  // namespace ghost::detail
