// Who runs next, and what happens when nobody can.
#include <span>

#include <fmt/core.h>

#include <ghost/explorer/execution.hpp>

namespace ghost::detail {

namespace {

/// A thread that could run is given a turn after at most twice this many.
constexpr turn_number fairness_window = 1000;

}  // namespace

bool execution::carry_on(fiber_thread& self) {
  unwind(self, false);
  return false;
}

void execution::reschedule(fiber_thread& self) {
  if (has_stopped()) return;
  if (self.run.drowsy) [[unlikely]]
    rest_in_loop(self);
  fiber_thread* next = next_turn();
  if (next == &self) return;
  if (next != nullptr) running = next;
  self.stack.switch_to(next != nullptr ? next->stack : root_);
}

bool execution::settle(scheduling_point& at) {
  for (;;) {
    at.enabled = runnable_;
    for (const unsigned t : at.enabled& locking_) {
      const fiber_thread& thread = *threads_[t];
      if (thread.run.wanted->mutex().admits(thread.id, *thread.run.wants)) continue;
      at.enabled.erase(t);
      at.lock_awaited = true;
    }
    if (!at.enabled.empty()) break;
    if (!last_resort()) return false;
  }
  if (turn_ - reviewed_at_ >= fairness_window || step_ >= plan_.how.max_steps) review(at);
  return !has_stopped();
}

fiber_thread* execution::next_turn() {
  scheduling_point at{runnable_, current_, turn_ + 1, step_, digest_};
  const bool simple = locking_.empty() && !runnable_.empty() && turn_ - reviewed_at_ < fairness_window &&
                      step_ < plan_.how.max_steps;
  if (!simple && !settle(at)) return nullptr;

  current_ = source_->next_thread(at);
  if (current_ == decisions::stop) [[unlikely]] {
    stop();
    return nullptr;
  }
  turn_log& logged = turns_.emplace_back();
  logged.steps = at.steps;
  logged.digest = at.digest;
  logged.thread = static_cast<std::uint16_t>(current_);
  logged.could_go_on = at.enabled.contains(at.previous);
  fiber_thread& next = *threads_[current_];
  next.run.last_turn = ++turn_;
  next.run.unscheduled = 0;
  ++next.run.turns;
  if (source_->recording) {
    source_->footprint.clear();
    source_->footprint.enablers.swap(next.enablers);
  }
  next.enablers.clear();
  return &next;
}

void execution::review(scheduling_point& at) {
  if (step_ >= plan_.how.max_steps) {
    // The loop is that of whoever took most of the recent turns.
    std::vector<unsigned> recent(thread_count_);
    for (const turn_log& turn : std::span(turns_).last(std::min<std::size_t>(turns_.size(), 64)))
      ++recent[turn.thread];
    const fiber_thread& busiest = *threads_[std::ranges::max_element(recent) - recent.begin()];
    overrun = fmt::format(
        "an execution passed {} steps with {} still running at {}; if it waits in a loop there, call "
        "ghost::spin() in "
        "the loop, and otherwise raise .max_steps (--max-steps)",
        plan_.how.max_steps, thread_name(busiest), place(busiest.where));
    return stop();
  }
  thread_set starved;
  bool awaited = false;
  for (const unsigned t : runnable_) {
    if (turn_ - threads_[t]->run.last_turn < fairness_window) continue;
    awaited = true;
    if (at.enabled.contains(t)) starved.insert(t);
  }
  // A thread that waits for a mutex is looked at again at each turn, until that is free.
  if (starved.empty() && awaited) return;
  reviewed_at_ = turn_;
  if (starved.empty() || starved == at.enabled) return;
  at.enabled = starved;
  at.starved = true;
  omit(fmt::format("no thread was kept waiting for more than {} steps", 2 * fairness_window));
}

void execution::block(fiber_thread& self, status why, site where) {
  if (self.depth > 0) fail_for_good(self, misuse("ghost code, or the access of a GHOST_STEP, cannot wait"));
  self.run.state = why;
  self.run.granted = self.run.drowsy = false;
  self.waits_at = where;
  runnable_.erase(self.index());
  reschedule(self);
}

void execution::wake(fiber_thread& sleeper) {
  sleeper.run.state = status::running;
  runnable_.insert(sleeper.index());
  if (wants_footprints) sleeper.enablers.push_back(turn_);
}

// Time passes only when nothing else can happen: a timed wait ends, or a resting loop goes round again.
bool execution::last_resort() {
  fiber_thread *timed = nullptr, *resting = nullptr;
  const auto all = std::span(threads_).first(thread_count_);
  for (const auto& thread : all) {
    const fiber_thread::progress& run = thread->run;
    const bool rests = run.state == status::looping ||
                       (run.state == status::spinning && run.reprieves < most_idle_iterations);
    if (!rests && (run.state != status::waiting || !run.timed)) continue;
    fiber_thread*& longest = rests ? resting : timed;
    if (longest == nullptr || run.last_turn < longest->run.last_turn) longest = thread.get();
  }
  fiber_thread* chosen =
      timed != nullptr && (resting == nullptr || !last_resort_was_timed_) ? timed : resting;
  if (chosen == nullptr) {
    violation stuck = deadlock();
    record_violation(*threads_[current_], std::move(stuck));
    return false;
  }

  last_resort_was_timed_ = chosen == timed;
  if (chosen == timed) {
    std::erase(timed->run.waits_on->waiters, timed);
    timed->run.timed_out = true;
    touch(timed->run.waits_on->id, true);
  } else if (chosen->run.state == status::spinning) {
    reprieved_at_ = chosen->waits_at;
    if (chosen->run.reprieves++ == 0) {
      chosen->run.stuck_at_step = step_;
      chosen->run.stuck_at_turn = turn_;
    }
  }
  wake(*chosen);
  for (const auto& thread : all) {
    if (wants_footprints) chosen->enablers.push_back(thread->run.last_turn);
  }
  return true;
}

violation execution::deadlock() {
  violation v{violation_kind::deadlock, "deadlock: no thread can go on"};
  const fiber_thread* last_stuck = nullptr;
  for (const auto& thread : std::span(threads_).first(thread_count_)) {
    const fiber_thread::progress& run = thread->run;
    if (run.state == status::finished) continue;
    std::string what = "waits for the detached threads to end";
    if (run.state == status::joining) what = "waits to join " + thread_name(*run.joins);
    if (run.state == status::running) what = describe_wait("lock", *run.wanted);
    if (run.state == status::waiting) what = describe_wait("wait", *run.waits_on);
    if (run.state == status::spinning) {
      std::string read;
      for (const fiber_thread::watch& w : thread->watches)
        read += (read.empty() ? "" : " or ") + location_name(*w.at);
      what =
          read.empty() ? "spins, having read nothing that could change" : "spins until " + read + " changes";
      if (last_stuck == nullptr || run.stuck_at_step > last_stuck->run.stuck_at_step)
        last_stuck = thread.get();
    }
    v.notes.push_back(fmt::format("{} {}, at {}", thread_name(*thread), what, place(thread->waits_at)));
    if (run.state == status::waiting && run.waits_on->last_notify.when != 0) {
      const access_mark& last = run.waits_on->last_notify;
      v.notes.push_back(fmt::format("the last notification, by {} at {}, did not end this wait",
                                    thread_name(last.thread_id), place(last.where)));
      v.help = "a wake-up may be lost: change what the waiter tests while holding its mutex, and then notify";
    }
    if (v.thread.empty() || (run.state != status::joining && run.state != status::outliving)) {
      v.thread = thread_name(*thread);
      v.action = what;
      v.where = thread->waits_at;
    }
  }
  // The iterations that only confirmed it are left out of the story.
  if (last_stuck != nullptr) {
    step_ = last_stuck->run.stuck_at_step;
    turns_.resize(last_stuck->run.stuck_at_turn);
    if (tracing) steps.steps.resize(step_);
  }
  return v;
}

unsigned execution::decide(fiber_thread& self, choice_kind kind, unsigned count,
                           const turn_number* overtaken) {
  const bool reuse = kind == choice_kind::reuse;
  const std::uint32_t ordinal = reuse ? self.run.turns : self.run.choices++;
  const unsigned option = source_->choose({kind, count, self.index(), ordinal, overtaken});
  if (option != 0) deviations_.push_back({self.index(), ordinal, reuse, option});
  return option;
}

unsigned execution::choose(thread_state& thread, unsigned count, site where) {
  fiber_thread& self = as_fiber(thread);
  if (!yield_rarely(self)) return 0;
  begin_event(self, operation::section, "choose", where, nullptr);
  digest_ += count << 26U;
  self.run.retry = true;
  const unsigned option = decide(self, choice_kind::value, count);
  if (tracing) trace_step(self, fmt::format("choose({}) → {}", count, option));
  return option;
}

void execution::sleep(thread_state& thread, patience duration) {
  fiber_thread& self = as_fiber(thread);
  if (!yield_rarely(self)) return;
  begin_event(self, operation::section, duration == 0 ? "yield" : "sleep", self.where, nullptr);
  if (tracing) trace_step(self, self.action);
}

// A call shares a turn with its first access, and a return with its last. That gives the shortest calls that
// the accesses permit, and an order which explains those explains any longer ones.
std::uint64_t execution::mark_call(thread_state& thread, object_id object, bool returns,
                                   const std::string& text, site where) {
  fiber_thread& self = as_fiber(thread);
  if (!returns && !yield(self)) return 0;
  begin_event(self, operation::section, returns ? "return" : "call", where, nullptr);
  if (tracing) trace_step(self, text);
  // Swapping a return with a call changes the order in real time, and never changes happens-before.
  if (!weak_) touch(object, returns);
  if (self.depth == 0) self.run.granted = !returns;
  return step_;
}

void execution::enter(thread_context& thread, const char* action, site where) {
  fiber_thread& self = as_fiber(thread);
  if (self.depth == 0 && action != nullptr) {
    const ghost_scope in_ghost(self);
    if (!yield(self)) return;
    begin_event(self, operation::section, action, where, nullptr);
    if (tracing) trace_step(self, action);
  }
  ++self.depth;
}

void execution::leave(thread_context& thread) noexcept {
  // A violation ends the section early.
  if (unsigned& depth = as_fiber(thread).depth; depth > 0) --depth;
}

void execution::omit(const std::string& why) {
  if (omission.empty()) omission = why;
}

void execution::add_touch(const turn_footprint::touch& touched) {
  const ghost_scope in_ghost(*running);
  std::vector<turn_footprint::touch>& touches = source_->footprint.touches;
  const auto known = std::ranges::find(touches, touched.object, &turn_footprint::touch::object);
  if (known == touches.end()) {
    touches.push_back(touched);
  } else {
    known->writes |= touched.writes;
  }
}

}  // namespace ghost::detail
