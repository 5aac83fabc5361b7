#include <algorithm>
#include <tuple>

#include <ghost/explorer/execution.hpp>

namespace ghost::detail {

void wait_queues::begin_run() {
  locked_out = {};
  parked_.clear();
  suspended_.clear();
}

/// Brings the thread's state, and whether it is enabled, into line with its wait.
void wait_queues::review(fiber_thread& thread) {
  const wait_record& awaited = *thread.awaits;
  const bool locks = awaited.is_over && awaited.wants != nullptr;
  thread.state = !awaited.is_over ? awaited.kind : (locks ? status::locking : status::running);
  const bool is_refused = locks && !awaited.mutex->mutex().admits(thread.id, *awaited.wants);
  const bool was_refused = locked_out.contains(thread.index());
  if (is_refused != was_refused)
    is_refused ? locked_out.insert(thread.index()) : locked_out.erase(thread.index());
  if (!thread.interrupted && (!awaited.is_over || is_refused))
    return run_.schedule.runnable.erase(thread.index());
  run_.schedule.runnable.insert(thread.index());
  if (was_refused) run_.schedule.notice_if_starved(thread);
}

void wait_queues::list(fiber_thread& self) {
  wait_record& awaited = *self.awaits;
  if (awaited.kind == status::joining) {
    awaited.other->family.joiner = &self;
    awaited.is_over = awaited.is_over || awaited.other->state == status::finished;
  }
  if (awaited.kind == status::outliving && run_.threads.unfinished == 1) awaited.is_over = true;
  if (awaited.is_timed()) run_.clock.add(self);
  if (awaited.is_over) {
    if (awaited.wants != nullptr) awaited.mutex->contenders.push_back(&self);
  } else if (awaited.kind == status::listening) {
    awaited.on->waiters.push_back(&self);
  } else if (awaited.kind == status::parked) {
    parked_.emplace(awaited.key, self.index());
  } else if (awaited.kind == status::resting || awaited.kind == status::giving_way) {
    run_.loops.resting.insert(self.index());
  }
  review(self);
}

void wait_queues::unlist(fiber_thread& waiter) {
  const wait_record& awaited = *waiter.awaits;
  if (awaited.kind == status::joining) awaited.other->family.joiner = nullptr;
  if (awaited.is_timed()) run_.clock.remove(waiter);
  if (awaited.is_over) {
    if (awaited.wants == nullptr) return;
    std::erase(awaited.mutex->contenders, &waiter);
    locked_out.erase(waiter.index());
  } else if (awaited.kind == status::listening) {
    std::erase(awaited.on->waiters, &waiter);
  } else if (awaited.kind == status::parked) {
    parked_.erase({awaited.key, waiter.index()});
  } else {
    run_.loops.resting.erase(waiter.index());
  }
}

wait_end wait_queues::await(fiber_thread& self, wait_record& awaited, const next_step& next) {
  if (self.depth > 0)
    run_.fail_for_good(self, runtime::misuse("ghost code, or the access of a GHOST_STEP, cannot wait"));
  if (!awaited.is_over && awaited.wants == nullptr && awaited.limit.length == forever) self.time.late = 0;
  if (awaited.mutex != nullptr) ++awaited.mutex->awaited_by;
  for (;;) {
    self.turns.granted = false;
    self.waits_at = awaited.where;
    self.awaits = &awaited;
    list(self);
    run_.schedule.announce(self, next);
    run_.schedule.reschedule(self);
    unlist(self);
    self.awaits = nullptr;
    self.state = status::running;
    if (!self.interrupted || run_.has_stopped()) [[likely]]
      break;
    const bool ends = take_interruption(self, awaited.is_over ? nullptr : &awaited);
    if (awaited.is_over || awaited.kind == status::outliving || awaited.kind == status::set_aside) continue;
    awaited.is_over = ends || awaited.kind == status::resting || awaited.kind == status::giving_way;
    if (ends) awaited.end = wait_end::interrupted;
  }
  if (awaited.mutex != nullptr) --awaited.mutex->awaited_by;
  return awaited.end;
}

void wait_queues::end(fiber_thread& waiter, wait_end how) {
  wait_record& awaited = *waiter.awaits;
  unlist(waiter);
  awaited.is_over = true;
  awaited.end = how;
  if (awaited.kind == status::locking) awaited.wants = nullptr;
  list(waiter);
  if (!run_.wants_footprints) return;
  // A thread that has been interrupted could have run without this.
  if (!waiter.interrupted) waiter.enablers.push_back(run_.schedule.turn);
  if (run_.schedule.touches_threads) run_.touch(object_of(waiter), true);
}

void wait_queues::end_last(fiber_thread& waiter, wait_end how) {
  end(waiter, how);
  if (!run_.schedule.source->wants_advice) return;
  for (const auto& thread : run_.threads.all()) waiter.enablers.push_back(thread->turns.last);
}

void wait_queues::touch_awaited(const wait_record& awaited) {
  if (awaited.kind == status::listening) run_.touch(awaited.on->id, true);
  if (awaited.kind == status::parked) run_.touch(port::id_of_key(awaited.key), true);
  if (awaited.kind == status::joining) run_.touch(object_of(*awaited.other), true);
}

void wait_queues::time_out(fiber_thread& waiter) {
  touch_awaited(*waiter.awaits);
  end_last(waiter, wait_end::timed_out);
}

void wait_queues::interrupt(fiber_thread& target) {
  run_.schedule.touch_thread(target);
  if (target.state == status::finished || target.state == status::set_aside || target.state == status::lost)
    return;
  run_.loops.changed(as_fiber(*running));
  target.interrupted = true;
  run_.loops.retract(target);
  if (target.awaits != nullptr) review(target);
  target.turns.granted = false;
  run_.schedule.review_solo();
}

bool wait_queues::take_interruption(fiber_thread& self, wait_record* suspended) {
  self.interrupted = false;
  run_.schedule.review_solo();
  run_.loops.changed(self);
  if (suspended != nullptr) {
    touch_awaited(*suspended);
    // A note that is no higher on the stack is of a wait that the thread has jumped out of.
    std::erase_if(suspended_,
                  [&](const suspension& s) { return s.thread == &self && s.awaited <= suspended; });
    suspended_.push_back(
        {&self, suspended, suspended->on != nullptr ? suspended->on : suspended->key, suspended->mask});
  }
  const auto before = std::tuple(self.action, self.where, self.subject, self.laps.caller, self.in_ghost);
  const bool ends = run_.front->interrupted(self, suspended != nullptr);
  std::tie(self.action, self.where, self.subject, self.laps.caller, self.in_ghost) = before;
  self.laps.now.latest = nullptr;
  run_.loops.changed(self);
  const auto note = std::ranges::find(suspended_, suspended, &suspension::awaited);
  if (note == suspended_.end()) return ends;
  touch_awaited(*suspended);
  suspended->is_over = note->woken;
  suspended_.erase(note);
  return ends;
}

void wait_queues::wake_suspended(const void* key, std::uint32_t mask) {
  for (suspension& note : suspended_) note.woken = note.woken || (note.key == key && (note.mask & mask) != 0);
}

wait_end wait_queues::park(fiber_thread& self, const void* key, patience limit, const char* text,
                           std::uint32_t mask) {
  wait_record awaited{.kind = status::parked, .where = self.where, .key = key, .text = text, .mask = mask};
  // Nothing can wake a sleeper, so it makes no difference to any other thread.
  if (!awaited.is_sleep()) run_.loops.changed(self);
  run_.touch(port::id_of_key(key), true);
  if (run_.clock.times_out_early(self, awaited, limit)) return wait_end::timed_out;
  await(self, awaited, {self.where});
  if (run_.has_stopped()) unwind(self, true);
  return awaited.end;
}

unsigned wait_queues::unpark(fiber_thread& self, const void* key, unsigned most, std::uint32_t mask) {
  run_.touch(port::id_of_key(key), true);
  wake_suspended(key, mask);
  std::vector<fiber_thread*> matching;
  for (auto next = parked_.lower_bound({key, 0}); next != parked_.end() && next->first == key; ++next) {
    fiber_thread& parked = run_.threads[next->second];
    if ((parked.awaits->mask & mask) != 0) matching.push_back(&parked);
  }
  if (matching.empty()) return 0;
  run_.loops.changed(self);
  if (matching.size() <= most) {
    for (fiber_thread* parked : matching) end(*parked);
    return static_cast<unsigned>(matching.size());
  }
  for (unsigned woken = 0; woken < most; ++woken) {
    const auto count = static_cast<unsigned>(matching.size());
    const auto chosen = matching.begin() + run_.schedule.decide(self, choice_kind::value, count);
    end(**chosen);
    matching.erase(chosen);
  }
  return most;
}

}  // namespace ghost::detail
