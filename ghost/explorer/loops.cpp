#include <algorithm>
#include <bit>

#include <fmt/format.h>

#include <ghost/explorer/execution.hpp>

namespace ghost::detail {

namespace {

/// By this arrival, every word of the stack that the loop writes has been written by the loop.
constexpr std::uint32_t settled_lap = 4;
/// Rule 2 applies after this many iterations in which nothing has changed.
constexpr std::uint32_t hinted_iterations = 8, unhinted_iterations = 32;

/// From now on ghost wipes what it leaves on the stack, where the program's later frames would pick it up.
void keep_stack_clean(fiber_thread& self, caller_state caller) {
  if (self.wipe_to != nullptr && caller.frames >= self.wipe_to) return;
  self.wipe_to = caller.frames;
  // Under the native front end, a signal's handler may run on an array that lies in this very stack.
  const std::size_t most = self.native != nullptr ? 4096 : 32768;
  self.wipe_reach = std::min(most, key_of(self.stack.top()) - key_of(caller.frames));
}

}  // namespace

void loop_watcher::begin_run() {
  sees_locals_ = thread_image::shows_locals();
  steps_ += run_.schedule.step;
  changes_ = 0;
  stint_ = {};
  resting = repeating_ = {};
  futile_ = false;
  if (auditing_ != nullptr) return;
  lessons_.clear();
  audits_.clear();
}

lap_marks loop_watcher::marks_of(const fiber_thread& self) const {
  lap_marks now = self.laps.now;  // NOLINT(cppcoreguidelines-slicing): the rest is not wanted
  now.changes = changes_;
  now.ghost_changes = self.ghost_changes;
  return now;
}

void loop_watcher::take_image(fiber_thread& self, lap& at) {
  if (!sees_locals_) return;
  keep_stack_clean(self, self.laps.caller);
  at.image.take(self.laps.caller, self.stack.top());
  at.imaged = marks_of(self);
  at.has_image = true;
}

/// Whether the thread is as it was at an earlier arrival. If so, `then` gets the marks of that moment.
bool loop_watcher::recurs(fiber_thread& self, lap& at, bool hinted, lap_marks& then) {
  // Where locals cannot be compared, the hint has to vouch for them.
  if (!sees_locals_) return hinted;
  if (at.has_image && at.image.matches(self.laps.caller, self.stack.top())) {
    then = std::exchange(at.imaged, at.last);
    return true;
  }
  keep_stack_clean(self, self.laps.caller);
  // Taking a new image ever more rarely is Brent's way to find a cycle of any length.
  const bool is_due = at.count > settled_lap ? at.quiet > 1 && std::has_single_bit(at.quiet)
                                             : at.count == settled_lap || run_.schedule.source->wants_advice;
  if (is_due) take_image(self, at);
  return false;
}

bool loop_watcher::recurs_at_time_out(fiber_thread& self) const {
  if (!self.caller || !sees_locals_) return false;
  keep_stack_clean(self, self.caller);
  if (self.laps.at_time_out.matches(self.caller, self.stack.top())) return true;
  self.laps.at_time_out.take(self.caller, self.stack.top());
  return false;
}

/// For an iteration that began with these marks, and after which the thread's state recurs.
bool loop_watcher::is_idle(const lap& at, const lap_marks& then) {
  if (then.ghost_changes != at.last.ghost_changes) return false;
  if (const auto known = lore_.find(at.line); known != lore_.end() && known->second.counts_unseen)
    return false;
  if (then.sleeps == at.last.sleeps) return true;
  ignored_a_sleep_ = ignored_a_sleep_ || !run_.clock.was_read;
  return !run_.clock.was_read;
}

void loop_watcher::come_back(fiber_thread& self, lap& at, site where) {
  lap_log& log = self.laps;
  log.now.latest = &at;
  log.now.unlogged = 0;
  at.mutexes = self.mutexes;
  at.was_repeated = true;
  const lap_marks now = marks_of(self), before = std::exchange(at.last, now);
  const bool is_known = ++at.count > 2;
  const auto is_quiet_since = [&](const lap_marks& then) {
    return then.changes == now.changes && then.oddities == now.oddities;
  };
  at.quiet = is_known && is_quiet_since(before) ? at.quiet + 1 : 0;
  if (at.quiet == 0) log.now.was_offered = false;
  if (at.count == 2) log.now.searched = 0;
  const bool hinted = is_known && before.hints != now.hints;
  const bool watches_clock = is_known && before.readings != now.readings;
  lap_marks then = before;
  const bool same = at.recurred = recurs(self, at, hinted, then) && then.readings == now.readings;
  const bool quiet = same && is_quiet_since(then);
  at.cycles = quiet || (at.quiet > 0 && at.cycles);
  if (run_.has_stopped()) return;

  if (stint_.thread == &self) {
    stint_.recurred = stint_.recurred || same;
    if (&at == stint_.at) stint_.count = at.count;
    if (run_.schedule.step < stint_.until) return;
    stop_persisting();
  }

  // Rule 1. Under a front end, another thread may have written to this one's stack, and been undone.
  const bool idle = same && (then.changes == now.changes || !run_.front) && is_idle(at, then);
  futile_ = futile_ || (idle && log.now.missed_last && run_.schedule.source->wants_advice);
  if (self.turns.granted) return;
  if (auditing_ != nullptr && auditing_->thread == self.index() && auditing_->step == run_.schedule.step) {
    return persist_in(self, at, where, auditing_->length, reason::audit);
  }
  if (idle && run_.schedule.source->wants_advice && !run_.schedule.is_alone()) {
    loop_lines_ |= std::uint64_t{1} << at.line % 64;
    repeating_.insert(self.index());
    if (quiet) plan_audit(self, at);
  }

  // Rule 2, and the moment at which rule 1 is more than advice.
  const bool settled = quiet && at.count > settled_lap;
  if (!settled && at.quiet < (hinted ? hinted_iterations : unhinted_iterations)) return;
  const bool exact = settled && idle;
  log.now.searched = std::max(log.now.searched, searched_iterations(where));
  if (!std::exchange(log.now.was_offered, true) && chooses_to_persist(self, at, where, exact, watches_clock))
    return;
  if (at.quiet < log.now.searched) return;
  log.resting.recurs = at.cycles;
  log.resting.hinted = hinted && !watches_clock;
  rest(self, at, where, exact);
}

bool loop_watcher::chooses_to_persist(fiber_thread& self, const lap& at, site where, bool exact,
                                      bool watches_clock) {
  scheduler& schedule = run_.schedule;
  if (schedule.runnable == self.alone) return false;
  // Each loop gets one chance. After that, persisting in vain may take an eighth of all steps.
  const std::uint32_t ordinal = self.laps.now.offers++;
  const auto known = lore_.find(at.line);
  const bool gives_up = known != lore_.end() && known->second.gives_up;
  const std::uint64_t loop = std::uint64_t{at.line} << 8U | std::min(ordinal, 15U);
  // The shards of a tree must agree, whatever each has tried.
  const bool is_shared =
      run_.what().how.shard.count > 1 && schedule.source->persists == decisions::persistence::always_asked;
  const bool is_affordable =
      is_shared ? ordinal < 2 : !offered_.contains(loop) || steps_in_vain_ <= (steps_ + schedule.step) / 8;
  const bool is_searched = schedule.source->wants_advice && self.laps.now.searched > 0 && !gives_up;
  // A sampler meets a loop again and again in a long execution, so even a promising one has a limit there.
  const bool is_promising = (gives_up || watches_clock) &&
                            (schedule.source->persists == decisions::persistence::always_asked ||
                             steps_in_vain_ <= 8 * std::uint64_t{long_stint} + (steps_ + schedule.step) / 2);
  const bool needless = (!watches_clock && (exact || is_searched)) || !(is_promising || is_affordable);
  if (!schedule.decide_to_persist(self, ordinal, needless)) return false;

  offered_.insert(loop);
  const bool has_leapt = watches_clock && run_.clock.leap(self);
  persist_in(self, at, where, std::min(has_leapt ? 64 : long_stint, schedule.steps_left() / 2),
             reason::chosen);
  stint_.watches_clock = watches_clock;
  return true;
}

void loop_watcher::rest(fiber_thread& self, const lap& at, site where, bool exact) {
  const bool is_held_back = run_.schedule.runnable != self.alone;
  if (exact && is_held_back) plan_audit(self, at);
  if (!exact && (is_held_back || !resting.empty()) && run_.omission.empty()) {
    run_.omit(
        fmt::format("the loop at {} changes something each time round, such as a count, so only its "
                    "first iterations were tried in every order",
                    place(where)));
  }
  run_.weak.order_matters();
  self.laps.resting.line = at.line;
  wait_record pause{status::resting, where};
  run_.waits.await(self, pause, {where, at.address});
  self.turns.granted = true;
}

void loop_watcher::enter_new_ground(fiber_thread& self, lap& fresh) {
  if (stint_.thread == &self) leave_loop();
  if ((loop_lines_ >> fresh.line % 64 & 1U) != 0 && run_.schedule.source->wants_advice)
    take_image(self, fresh);
}

// A loop over more locations than there is room for comes back to some of them, once the log starts in it.
void loop_watcher::overflow(lap_log& log) {
  ++log.now.unlogged;
  if (log.now.unlogged >= 256 && std::has_single_bit(log.now.unlogged)) log.now.size = 0;
}

bool loop_watcher::hint(fiber_thread& self, site where) {
  lap_log& log = self.laps;
  ++log.now.hints;
  // The loop's other steps are its scheduling points, if it has any. A run of hints is then just a delay.
  constexpr unsigned longest_delay = 64;
  const auto has_location = [](const lap& known) { return known.address != nullptr; };
  const bool is_in_passing =
      std::exchange(log.now.stepped, false) ||
      (std::ranges::any_of(log.used(), has_location) && ++self.turns.unscheduled % longest_delay != 0);
  if (is_in_passing && !run_.has_stopped()) return self.caller = {}, true;
  arrive(self, nullptr, where);
  log.now.stepped = false;
  return run_.schedule.yield(self, next_step{where});
}

void loop_watcher::expect_retry(fiber_thread& self) {
  lap* const at = self.laps.now.latest;
  if (at == nullptr || at->has_image || at->count >= settled_lap || !run_.schedule.source->wants_advice)
    return;
  take_image(self, *at);
}

void loop_watcher::retract(fiber_thread& thread) {
  thread.laps.now.size = 0;
  repeating_.erase(thread.index());
}

// Two calls of std::lock can give way to each other for ever, and each makes the other's lock fail.
void loop_watcher::back_off(fiber_thread& self) {
  constexpr unsigned most_back_offs = 3;
  lap_log::tally& now = self.laps.now;
  now.was_refused = false;
  if (std::exchange(now.backed_off_at, now.own) != now.own) now.back_offs = 0;
  if (++now.back_offs < most_back_offs || self.depth > 0 || run_.schedule.runnable == self.alone) return;
  run_.omit(
      fmt::format("a thread that backed off from a mutex {} times in a row, as std::lock does, was held back",
                  most_back_offs));
  run_.weak.order_matters();
  self.laps.resting = {};
  wait_record pause{status::giving_way, self.where};
  run_.waits.await(self, pause, {self.where});
}

void loop_watcher::spread_change(fiber_thread& self) {
  if (stint_.thread == &self) leave_loop();
  for (const unsigned t : resting) {
    if (run_.threads[t].state == status::resting) run_.waits.end(run_.threads[t]);
  }
}

void loop_watcher::persist(fiber_thread& thread, std::uint32_t steps, reason why) {
  stint_ = {&thread, why, run_.schedule.step, run_.schedule.step + steps};
  repeating_.erase(thread.index());
  run_.weak.order_matters();
  run_.schedule.review_solo();
}

void loop_watcher::persist_in(fiber_thread& self, const lap& at, site where, std::uint32_t steps,
                              reason why) {
  persist(self, steps, why);
  stint_.at = &at;
  stint_.count = at.count;
  stint_at_ = where;
  if (why == reason::audit) stint_.digest = digest_for_audit();
}

void loop_watcher::stop_persisting() {
  if (stint_.thread == nullptr) return;
  const stint ended = std::exchange(stint_, {});
  const std::uint32_t steps = run_.schedule.step - ended.began;
  if (ended.why == reason::last_resort) ended.thread->laps.resting.tried += std::max(steps, 1U);
  if (ended.why == reason::chosen) steps_in_vain_ += steps;
  if (ended.why == reason::audit && ended.digest != digest_for_audit())
    lessons_.push_back({stint_at_, 0, true});
  run_.schedule.review_solo();
}

void loop_watcher::leave_loop() {
  const stint ended = std::exchange(stint_, {});
  run_.schedule.review_solo();
  if (ended.why == reason::last_resort) {
    // What it does next may be invisible, and yet end another thread's loop.
    ++changes_;
    return spread_change(*ended.thread);
  }
  if (!ended.watches_clock)
    lessons_.push_back({stint_at_, ended.count, ended.recurred || ended.why == reason::audit});
}

void loop_watcher::advise(scheduling_point& at) {
  at.futile = std::exchange(futile_, false) && !at.starved;
  if (at.starved) return;
  at.repeating = repeating_;
  at.time_can_pass = (at.enabled - repeating_).empty() && run_.clock.earliest() != nullptr;
}

}  // namespace ghost::detail
