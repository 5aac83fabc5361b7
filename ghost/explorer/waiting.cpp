// Spin loops, mutexes and notifications in the explorer.
#include <fmt/core.h>

#include <ghost/explorer/accesses.hpp>

namespace ghost::detail {

void execution::forget_watches(fiber_thread& self) {
  for (const fiber_thread::watch& w : self.watches) w.at->watchers.erase(self.index());
  self.watches.clear();
  disturbed_.erase(self.index());
}

void execution::disturb(const fiber_thread& self, explored_record& at) {
  const thread_set others = at.watchers - self.alone;
  for (const unsigned t : others - disturbed_) {
    fiber_thread& reader = *threads_[t];
    reader.run.disturbed_at = turn_;
    reader.run.reprieves = reader.run.idle = 0;
    if (reader.run.state == status::spinning || reader.run.state == status::looping) wake(reader);
  }
  disturbed_ = disturbed_ | others;
  at.watchers = at.watchers - others;
}

void execution::spin(thread_state& thread, site where) {
  fiber_thread& self = as_fiber(thread);
  if (has_stopped()) return unwind(self, true);
  if (self.depth > 0) return;
  begin_event(self, operation::spin, "spin", where, nullptr);
  if (tracing) trace_step(self, "spin");
  ++self.run.spins;
  ++self.run.changes;

  // Only this thread can have changed them, unless it is disturbed; and it may have changed them back.
  const auto changed = [](const fiber_thread::watch& w) {
    const explored_record& at = *w.at;
    if (at.id != w.id || at.destroyed || at.version == w.version) return false;
    const std::size_t size = comparable_size(at);
    return size == 0 || bits_of(at.address, size) != w.bits;
  };
  const bool disturbed = disturbed_.contains(self.index());
  const bool retry = std::exchange(self.run.retry, false);
  const bool progressed = !disturbed && std::ranges::any_of(self.watches, changed);
  if (std::exchange(self.run.spin_line, where.line()) != where.line() || progressed)
    self.run.reprieves = self.run.idle = 0;
  if (disturbed || retry || progressed || goes_round(self, where)) {
    if (disturbed && wants_footprints) self.enablers.push_back(self.run.disturbed_at);
    self.run.drowsy = false;
    reschedule(self);
  } else {
    block(self, status::spinning, where);
  }
  if (has_stopped()) return unwind(self, false);
  forget_watches(self);
  self.run.granted = true;
}

bool execution::goes_round(fiber_thread& self, site where) {
  if (!loops.goes_round(plan_, self.index(), where, self.run.idle, turn_, self.run.turns)) return false;
  ++self.run.idle;
  // Fairness would let the others in.
  if (loops.probing()) reviewed_at_ = turn_;
  return true;
}

// Two calls of std::lock can give way to each other for ever, and have no loop in which to put `spin()`.
void execution::notice_backing_off(fiber_thread& self) {
  constexpr unsigned most_back_offs = 3;
  if (std::exchange(self.run.backed_off_at, self.run.changes) != self.run.changes) self.run.back_offs = 0;
  if (++self.run.back_offs < most_back_offs) return;
  // With nothing to watch, it rests until no other thread can run.
  forget_watches(self);
  self.run.drowsy = true;
  omit(
      fmt::format("a thread that backed off from a mutex {} times in a row, as std::lock does, was held back",
                  most_back_offs));
}

void execution::notice_loop(fiber_thread& self, unsigned repeats) {
  if (repeats % (idle_reads / 2) != 0) return;
  // Half way, it starts to note what the loop reads; at the end, it rests until one of those changes.
  self.run.drowsy = repeats % idle_reads == 0;
  self.run.retry = true;
  self.waits_at = self.where;
  if (!self.run.drowsy) forget_watches(self);
}

void execution::rest_in_loop(fiber_thread& self) {
  if (self.run.mutexes > 0) return;
  self.run.drowsy = false;
  if (disturbed_.contains(self.index()) || self.run.state != status::running) return;
  self.run.state = status::looping;
  runnable_.erase(self.index());
  if (!runnable_.empty() && omission.empty()) {
    omit("the loop at " + place(self.waits_at) +
         " was cut short; if it waits for another thread, call ghost::spin() in it");
  }
}

void execution::touch_mutex(explored_record& at, const lock_request* blocking) {
  if (source_->recording) {
    const turn_number rival = blocking != nullptr && blocking->shared ? at.last_unowned : at.last_idle;
    add_touch({at.id, true, rival, blocking != nullptr && rival != at.last_turn});
  }
  if (at.last_turn == turn_) return;
  at.last_turn = turn_;
  if (at.mutex().idle()) at.last_idle = turn_;
  if (at.mutex().owner == 0) at.last_unowned = turn_;
}

bool execution::lock(thread_state& thread, const lock_request& asked) {
  fiber_thread& self = as_fiber(thread);
  // A timed lock fails if the mutex is held, since waiting for it is the same as being scheduled later.
  bool blocks = asked.limit == forever && !has_stopped();
  if (blocks) {
    explored_record& at = record_at(asked.address, *asked.type);
    blocks = !at.mutex().held_by(self.id, false) && !at.mutex().held_by(self.id, true);
    if (blocks && self.depth > 0 && !at.mutex().admits(self.id, asked))
      block(self, status::running, asked.where);
    if (blocks) {
      self.run.wants = &asked;
      self.run.wanted = &at;
      self.run.granted = false;
      if (self.run.state == status::running && !self.run.drowsy) self.waits_at = asked.where;
      locking_.insert(self.index());
    }
  }
  const bool going = yield(self);
  locking_.erase(self.index());
  explored_record& at = begin_access(self, asked);
  if (!going) return true;
  if (auto wrong = misuse_of_mutex(self, at, asked)) return fail(self, std::move(*wrong)), true;
  access_history::use& use = check_use(self, at, asked);
  if (!at.mutex().admits(self.id, asked)) {
    touch(at.id, false);
    watch(self, at, &use, 0);
    if (self.run.mutexes > 0) notice_backing_off(self);
    if (tracing) trace_step(self, "failed " + describe(at, asked.name));
    return false;
  }
  touch_mutex(at, blocks ? &asked : nullptr);
  const bool begun = take_mutex(self, at, asked);
  ++self.run.mutexes;
  if (tracing) trace_step(self, describe(at, asked.name));
  if (begun && at.claimed != nullptr && !has_stopped()) {
    const observing section(self);
    logic->locked(self, at, asked.shared, asked.where);
  }
  return true;
}

void execution::release(fiber_thread& self, explored_record& at, const lock_request& asked) {
  if (auto wrong = misuse_of_mutex(self, at, asked)) return fail(self, std::move(*wrong));
  check_use(self, at, asked);
  touch_mutex(at, nullptr);
  if (at.claimed != nullptr && (asked.shared || at.mutex().holds == 1) && !has_stopped()) {
    const observing section(self);
    logic->unlocking(self, at, asked.shared, asked.where);
  }
  --self.run.mutexes;
  if (!release_mutex(self, at, asked)) return;
  ++at.version;
  disturb(self, at);
}

void execution::unlock(thread_state& thread, const lock_request& asked) {
  fiber_thread& self = as_fiber(thread);
  // Whatever becomes of its mutex, an unlock has no effect once the execution has stopped.
  if (!yield(self)) return;
  explored_record& at = begin_access(self, asked);
  if (tracing) trace_step(self, describe(at, asked.name));
  release(self, at, asked);
}

bool execution::wait(thread_state& thread, const request& condition, const lock_request& mutex,
                     patience limit) {
  fiber_thread& self = as_fiber(thread);
  if (!yield(self)) return unwind(self, true), false;
  explored_record& at = begin_access(self, condition);
  check_use(self, at, condition);
  touch(at.id, true);

  // A wait that ends early is one that no notification finds, so it need not join the waiters at all.
  const bool timed = limit != forever;
  const auto quirk = [&](unsigned count) {
    const bool allowed = self.run.spurious_wakes < plan_.how.spurious_failures && !has_stopped();
    const unsigned option = allowed ? decide(self, choice_kind::spurious, count) : 0;
    if (option == 0) return option;
    ++self.run.spurious_wakes;
    self.run.retry = true;
    return option;
  };
  const unsigned early = quirk(timed ? 3 : 2);
  const bool times_out = timed && early == 1;
  if (tracing) {
    trace_step(self, describe(at, "wait") +
                         (early != 0 ? (times_out ? " (times out)" : " (wakes spuriously)") : ""));
  }
  lock_request unlocking = mutex;
  unlocking.op = operation::unlock;
  explored_record& held = record_at(mutex.address, *mutex.type);
  if (held.destroyed) refuse_destroyed(self, held);
  release(self, held, unlocking);
  if (has_stopped()) return unwind(self, true), false;

  self.run.timed = timed;
  self.run.timed_out = times_out;
  if (early == 0) {
    if (self.depth > 0) block(self, status::waiting, condition.where);
    at.waiters.push_back(&self);
    self.run.waits_on = &at;
    self.run.state = status::waiting;
    self.waits_at = condition.where;
    runnable_.erase(self.index());
  }
  lock(self, mutex);
  if (!timed || early != 0 || self.run.timed_out) return !self.run.timed_out;
  // The time may also run out after the wait has taken a notification.
  if (quirk(2) == 0) return true;
  if (tracing) steps.steps.back().action += " (notified, but times out)";
  return false;
}

void execution::wait(thread_state& thread, atomic_request& asked) {
  fiber_thread& self = as_fiber(thread);
  const std::string old(static_cast<const char*>(asked.seen), asked.type->size);
  for (;; self.run.granted = true) {
    const bool going = yield(self);
    explored_record& at = begin_access(self, asked);
    if (!going) {
      if (same_value(old.data(), asked.address, old.size())) unwind(self, true);
      return;
    }
    perform_any_atomic(self, at, asked);
    const bool blocks = same_value(old.data(), asked.seen, old.size());
    {
      const unwatched_scope not_yet(self, blocks);
      end_access(self, at, false);
    }
    if (!blocks) return;
    at.waiters.push_back(&self);
    self.run.waits_on = &at;
    self.run.timed = false;
    block(self, status::waiting, asked.where);
  }
}

void execution::notify(thread_state& thread, const request& asked) {
  fiber_thread& self = as_fiber(thread);
  if (!yield(self)) return;
  explored_record& at = begin_access(self, asked);
  check_use(self, at, asked);
  touch(at.id, true);
  self.mark(at.last_notify, asked.name, asked.where);
  if (tracing) trace_step(self, describe(at, asked.name) + (at.waiters.empty() ? " (nobody waits)" : ""));
  if (asked.op == operation::notify_all || at.waiters.size() < 2) {
    for (thread_state* waiter : at.waiters) wake(as_fiber(*waiter));
    at.waiters.clear();
    return;
  }
  const auto chosen =
      at.waiters.begin() + decide(self, choice_kind::value, static_cast<unsigned>(at.waiters.size()));
  wake(as_fiber(**chosen));
  at.waiters.erase(chosen);
}

/// All channels count as one object, as an address on the heap can differ from one execution to the next.
constexpr object_id any_channel = object_id{3} << 61U;

void execution::happens_before(thread_state& self, const void* channel) {
  touch(any_channel, true);
  runtime::happens_before(self, channel);
}

void execution::happens_after(thread_state& self, const void* channel) {
  touch(any_channel, false);
  runtime::happens_after(self, channel);
}

}  // namespace ghost::detail
