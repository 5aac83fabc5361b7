#include <fmt/core.h>

#include <ghost/explorer/execution.hpp>

namespace ghost::detail {

void loop_watcher::forget_watches(fiber_thread& self) {
  for (const fiber_thread::watch& w : self.watches) w.at->watchers.erase(self.index());
  self.watches.clear();
  disturbed.erase(self.index());
}

void loop_watcher::disturb(const fiber_thread& self, explored_record& at) {
  const thread_set others = at.watchers - self.alone;
  for (const unsigned t : others - disturbed) {
    fiber_thread& reader = run_.threads[t];
    reader.run.disturbed_at = run_.schedule.turn;
    reader.run.reprieves = reader.run.idle = 0;
    if (reader.run.state == status::spinning || reader.run.state == status::looping)
      run_.schedule.wake(reader);
  }
  disturbed = disturbed | others;
  at.watchers = at.watchers - others;
}

void loop_watcher::spin(fiber_thread& self, site where) {
  if (run_.has_stopped()) return unwind(self, true);
  if (self.depth > 0) return;
  run_.schedule.begin_event(self, operation::spin, "spin", where, nullptr);
  if (run_.tracing) run_.trace_step(self, "spin");
  ++self.run.spins;
  ++self.run.changes;

  // Only this thread can have changed them, unless it is disturbed; and it may have changed them back.
  const auto changed = [](const fiber_thread::watch& w) {
    const explored_record& at = *w.at;
    if (at.id != w.id || at.destroyed || at.version == w.version) return false;
    const std::size_t size = comparable_size(at);
    return size == 0 || bits_of(at.address, size) != w.bits;
  };
  const bool woken = disturbed.contains(self.index());
  const bool retry = std::exchange(self.run.retry, false);
  const bool progressed = !woken && std::ranges::any_of(self.watches, changed);
  if (std::exchange(self.run.spin_line, where.line()) != where.line() || progressed)
    self.run.reprieves = self.run.idle = 0;
  if (woken || retry || progressed || goes_round(self, where)) {
    if (woken && run_.wants_footprints) self.enablers.push_back(self.run.disturbed_at);
    self.run.drowsy = false;
    run_.schedule.announce(self, {where});
    run_.schedule.reschedule(self);
  } else {
    run_.schedule.block(self, status::spinning, where);
  }
  if (run_.has_stopped()) return unwind(self, false);
  forget_watches(self);
  self.run.granted = true;
}

bool loop_watcher::goes_round(fiber_thread& self, site where) {
  if (!run_.loops.goes_round(run_.what(), self.index(), where, self.run.idle, run_.schedule.turn,
                             self.run.turns))
    return false;
  ++self.run.idle;
  // Fairness would let the others in.
  if (run_.loops.probing()) run_.schedule.reviewed_at = run_.schedule.turn;
  return true;
}

// Two calls of std::lock can give way to each other for ever, and have no loop in which to put `spin()`.
void loop_watcher::notice_backing_off(fiber_thread& self) {
  constexpr unsigned most_back_offs = 3;
  if (std::exchange(self.run.backed_off_at, self.run.changes) != self.run.changes) self.run.back_offs = 0;
  if (++self.run.back_offs < most_back_offs) return;
  // With nothing to watch, it rests until no other thread can run.
  forget_watches(self);
  self.run.drowsy = true;
  run_.omit(
      fmt::format("a thread that backed off from a mutex {} times in a row, as std::lock does, was held back",
                  most_back_offs));
}

void loop_watcher::notice_loop(fiber_thread& self, unsigned repeats) {
  if (repeats % (idle_reads / 2) != 0) return;
  // Half way, it starts to note what the loop reads; at the end, it rests until one of those changes.
  self.run.drowsy = repeats % idle_reads == 0;
  self.run.retry = true;
  self.waits_at = self.where;
  if (!self.run.drowsy) forget_watches(self);
}

void loop_watcher::rest_in_loop(fiber_thread& self) {
  if (self.run.mutexes > 0) return;
  self.run.drowsy = false;
  if (disturbed.contains(self.index()) || self.run.state != status::running) return;
  self.run.state = status::looping;
  run_.schedule.runnable.erase(self.index());
  if (!run_.schedule.runnable.empty() && run_.omission.empty()) {
    run_.omit("the loop at " + place(self.waits_at) +
              " was cut short; if it waits for another thread, call ghost::spin() in it");
  }
}

}  // namespace ghost::detail
