#include <algorithm>

#include <fmt/format.h>

#include <ghost/explorer/execution.hpp>

namespace ghost::detail {

namespace {

constexpr turn_number least_fairness_window = 1000;
/// It leaves room for the steps of one turn, so that their count cannot wrap round.
constexpr std::uint32_t highest_step_limit = UINT32_MAX - (1U << 24U);

}  // namespace

void scheduler::begin_run(decisions& from) {
  source = &from;
  from.footprint.clear();
  from.twins = {};
  runnable = {};
  is_excused_ = false;
  history.clear();
  current = turn = step = digest = excused_until_ = 0;
  review_at_ = least_fairness_window;
  prolonged_ = {};
  observes_steps_ = widens || run_.wants_coverage || run_.reporting;
  run_.steps.omitted = traced.first;
  step_limit = std::min(run_.what().how.max_steps, highest_step_limit);
}

void scheduler::forget_since(const run_history::moment& then) {
  history.go_back(then);
  turn = then.turn;
  step = then.step;
  std::vector<trace::step>& story = run_.steps.steps;
  story.resize(std::min<std::size_t>(story.size(), step - std::min(step, traced.first)));
}

void scheduler::observe_step(fiber_thread& self, operation op, const explored_record* at) {
  if (run_.reporting) run_.tracing = run_.has_stopped() || (step > traced.first && step <= traced.second);
  if (widens) run_.passes.widen(self);
  if (run_.wants_coverage) source->cover_step(self.index(), op, self.where, at != nullptr ? at->ordinal : 0);
}

bool scheduler::carry_on(fiber_thread& self) {
  unwind(self, false);
  return false;
}

void scheduler::excuse(std::uint64_t steps) {
  if (step_limit != 0)
    step_limit = static_cast<std::uint32_t>(std::min<std::uint64_t>(step_limit + steps, highest_step_limit));
}

// A whole program may do any amount of work while it has one thread, so those steps are excused.
void scheduler::review_solo() {
  if (is_excused_) excuse(step - excused_until_);
  is_excused_ = run_.front && run_.threads.unfinished == 1;
  excused_until_ = step;
  is_alone_ = run_.threads.unjoined == 0;
  const std::uint32_t limit = is_alone_ && run_.front && step_limit != 0 ? highest_step_limit : step_limit;
  solo_until_ = std::min(is_alone_ && !source->hears_lone_steps ? limit : run_.loops.persists_until(), limit);
  if (run_.threads[current].interrupted) solo_until_ = 0;
}

void scheduler::reschedule(fiber_thread& self) {
  if (run_.has_stopped()) return;
  fiber_thread* next = next_turn();
  if (next == &self) return;
  if (next != nullptr) running = next;
  self.stack.switch_to(next != nullptr ? next->stack : root);
  // A thread may have thread-local storage of its own.
  running = &self;
}

[[gnu::noinline]] void scheduler::take_interruptions(fiber_thread& self) {
  const next_step next = next_[self.index()];
  while (self.interrupted && !run_.has_stopped()) {
    run_.waits.take_interruption(self, nullptr);
    self.turns.granted = false;
    announce(self, next);
    reschedule(self);
  }
}

[[gnu::noinline]] bool scheduler::settle(scheduling_point& at) {
  run_.loops.stop_persisting();
  review_solo();
  if (step >= step_limit) return stop_at_limit(), false;
  const fiber_thread& previous = run_.threads[current];
  at.is_lone =
      is_alone_ && source->hears_lone_steps && previous.state == status::running && !previous.interrupted;
  if (at.is_lone) return true;
  if (turn >= review_at_) run_.clock.review();
  while (runnable.empty()) {
    if (!run_.stuck.find_thread()) return false;
  }
  at.enabled = runnable;
  if (turn >= review_at_) see_to_fairness(at);
  if (run_.loops.has_advice()) run_.loops.advise(at);
  return !run_.has_stopped();
}

[[gnu::always_inline]] inline fiber_thread& scheduler::begin_turn(const scheduling_point& at) {
  if (!history.prolong_stint(current)) history.begin_stint(current, at.enabled.contains(at.previous));
  fiber_thread& next = run_.threads[current];
  next.turns.last = ++turn;
  next.turns.unscheduled = 0;
  ++next.turns.count;
  if (source->recording) {
    source->footprint.clear();
    source->footprint.thread = next.last_id >> 32U;
    source->footprint.enablers.swap(next.enablers);
    if (touches_threads) add_touch({object_of(next), false});
  }
  next.enablers.clear();
  return next;
}

[[gnu::always_inline]] inline fiber_thread* scheduler::ask(scheduling_point& at) {
  at.previous = current;
  at.turn = turn + 1;
  at.steps = step;
  at.digest = digest;
  at.lock_awaited = !run_.waits.locked_out.empty();
  at.next = next_.data();
  if (source->wants_objects) [[unlikely]]
    next_[current].object = run_.locations.id_at(next_[current].address);
  const unsigned chosen = source->next_thread(at);
  if (at.is_lone) [[unlikely]]
    return &run_.threads[current];
  if (chosen == decisions::stop) [[unlikely]]
    return run_.stop(), nullptr;
  current = chosen;
  return &begin_turn(at);
}

[[gnu::noinline]] fiber_thread* scheduler::unusual_turn() {
  scheduling_point at{runnable};
  if (!settle(at)) return nullptr;
  fiber_thread* const next = ask(at);
  if (next == nullptr) return nullptr;
  run_.loops.begin_turn(*next);
  if (const auto [thread, steps] = std::exchange(prolonged_, {}); thread == next)
    run_.loops.persist(*next, steps, loop_watcher::reason::last_resort);
  review_solo();
  return next;
}

fiber_thread* scheduler::next_turn() {
  if (solo_until_ != 0 || is_alone_ || turn >= review_at_ || step >= step_limit || runnable.empty() ||
      run_.loops.has_advice()) [[unlikely]]
    return unusual_turn();
  if (turn + 1 < source->keeps_until && !source->recording && runnable.contains(current))
    return &begin_turn(point_);
  point_.enabled = runnable;
  return ask(point_);
}

void scheduler::stop_at_limit() {
  // The loop is that of whoever took most of the recent turns.
  std::vector<std::size_t> recent(run_.threads.count());
  const std::vector<script::stint>& stints = history.decided.stints;
  for (std::size_t i = stints.size(), left = 64; i-- > 0 && left > 0;) {
    const std::size_t turns = std::min<std::size_t>(stints[i].turns, left);
    recent[stints[i].thread] += turns;
    left -= turns;
  }
  const fiber_thread& busiest =
      run_.threads[is_alone_ ? 0 : std::ranges::max_element(recent) - recent.begin()];
  const std::string what = run_.stuck.describe_count(busiest).value_or(
      fmt::format("{} was still running at {}", run_.thread_name(busiest), place(busiest.where)));
  const options& how = run_.what().how;
  run_.overrun = fmt::format(
      "an execution {} while {}; if it is meant to take that long, raise {}",
      run_.out_of_time ? fmt::format("ran for {} s of CPU", most_work(how))
                       : fmt::format("passed {} steps", how.max_steps),
      what, run_.out_of_time ? ".execution_limit (--execution-limit)" : ".max_steps (--max-steps)");
  run_.stop();
}

/// After this many turns without one, a thread that could run starves. The scheduler looks for those as
/// often.
turn_number scheduler::fairness_window() const {
  return std::max(least_fairness_window, 4 * run_.threads.unfinished);
}

void scheduler::notice_if_starved(const fiber_thread& thread) {
  if (turn >= source->keeps_until && turn - thread.turns.last >= fairness_window()) review_at_ = turn;
}

void scheduler::see_to_fairness(scheduling_point& at) {
  review_at_ = turn + fairness_window();
  fiber_thread* const exiter = run_.exiter;
  if (exiter != nullptr && turn - exiter->turns.last >= fairness_window() && exiter->awaits != nullptr &&
      exiter->awaits->kind == status::outliving) {
    run_.omit(
        fmt::format("threads ran for at most {} steps after the program had ended", 2 * fairness_window()));
    if (exiter->state == status::outliving) run_.waits.end_last(*exiter);
    at.enabled = exiter->alone;
    at.starved = true;
    return;
  }
  if (turn + 1 < source->keeps_until && runnable.contains(current)) return;
  // Resting only lowers a thread's priority, and the others may be waiting for its loop to give up.
  for (const unsigned t : run_.loops.resting) {
    if (turn - run_.threads[t].turns.last >= fairness_window()) run_.waits.end_last(run_.threads[t]);
  }
  at.enabled = runnable;
  // Busy threads starve each other in turn, so they must not be offered for ever beside one that never runs.
  turn_number least_wait = fairness_window();
  for (const unsigned t : runnable)
    least_wait = std::max(least_wait, (turn - run_.threads[t].turns.last) / 8);
  thread_set starved;
  for (const unsigned t : runnable) {
    if (turn - run_.threads[t].turns.last >= least_wait) starved.insert(t);
  }
  if (starved.empty() || starved == at.enabled) return;
  at.passed_over = at.enabled - starved;
  at.enabled = starved;
  at.starved = true;
  if (run_.omission.empty())
    run_.omit(fmt::format("no thread was kept waiting for more than {} steps", 2 * fairness_window()));
}

unsigned scheduler::decide(fiber_thread& self, choice_kind kind, unsigned count, const turn_number* overtaken,
                           const turn_number* sources) {
  const bool reuse = kind == choice_kind::reuse;
  // A replay is not asked if there is only one option.
  const std::uint32_t ordinal = reuse ? self.turns.count : (count > 1 ? self.turns.choices++ : 0);
  const unsigned option = source->choose({kind, count, self.index(), ordinal, overtaken, sources});
  if (option != 0) history.decided.deviations.push_back({self.index(), ordinal, reuse, option});
  return option;
}

bool scheduler::decide_to_persist(const fiber_thread& self, std::uint32_t ordinal, bool needless) {
  using enum decisions::persistence;
  if (source->persists == never || (needless && source->persists == where_promising)) return false;
  const choice_point at{choice_kind::value,
                        2,
                        self.index(),
                        choice_point::first_persistence + ordinal,
                        nullptr,
                        nullptr,
                        needless};
  if (source->choose(at) == 0) return false;
  history.decided.deviations.push_back({at.thread, at.ordinal, false, 1});
  return true;
}

void scheduler::add_touch(const turn_footprint::touch& touched) const {
  // Whatever a lone thread does is ordered with all that any other has done or will do.
  if (is_alone_) return;
  const ghost_scope in_ghost(*running);
  std::vector<turn_footprint::touch>& touches = source->footprint.touches;
  const auto known = std::ranges::find(touches, touched.object, &turn_footprint::touch::object);
  if (known == touches.end()) {
    touches.push_back(touched);
  } else {
    known->writes |= touched.writes;
  }
}

void scheduler::touch_thread(const fiber_thread& thread) {
  if (&thread == running) return;
  if (!std::exchange(touches_threads, true)) began_touching_threads_ = true;
  run_.touch(object_of(thread), true);
}

}  // namespace ghost::detail
