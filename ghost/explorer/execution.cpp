// The life of a run and of its threads.
#include <span>

#include <dlfcn.h>
#include <fmt/core.h>

#include <ghost/explorer/execution.hpp>
#include <ghost/runtime/random.hpp>

namespace ghost::detail {

namespace {

/// A thread's ids start from a number that depends on who started it, and not on the schedule.
object_id first_id_of_child(const fiber_thread& parent) {
  const std::uint64_t family = parent.last_id >> 32U;
  const std::uint64_t key = scramble(family << 8U | parent.run.children) >> 35U | std::uint64_t{1} << 29U;
  return (family == 0 ? parent.run.children : key) << 32U;
}

}  // namespace

execution::execution(plan what)
    : runtime(false),
      plan_(std::move(what)),
      weak_(plan_.how.memory == memory::cpp20),
      heap_watched_(heap_is_watched()) {
  audit = plan_.how.audit;
  naming = plan_.how.uncovered;
  injected = plan_.injected;
}

execution::~execution() = default;

void execution::run(const std::function<void()>& scenario, decisions& source) {
  begin_execution();
  source_ = &source;
  scenario_ = &scenario;
  wants_footprints = source.wants_footprints;
  wants_coverage = source.wants_coverage;
  mutating = injected || survey != nullptr;
  source.footprint.clear();
  overrun.clear();
  story.clear();
  thread_count_ = unfinished_ = unjoined_ = current_ = 0;
  runnable_ = locking_ = disturbed_ = {};
  turns_.clear();
  deviations_.clear();
  turn_ = reviewed_at_ = step_ = digest_ = 0;
  last_resort_was_timed_ = false;
  reprieved_at_ = {};
  locations_.clear();
  record_count_ = alive_ = ordinals_ = 0;
  if (weak_) sc_order_.clear();

  scratch_.clear();
  fiber_thread& main = make_thread(scratch_, 0);
  main.body.run = [](void* /*closure*/) { (*static_cast<execution*>(running->owner)->scenario_)(); };
  thread_state* const outside = std::exchange(running, &main);
  watching_heap = heap_watched_ ? this : nullptr;
  root_.switch_to(main.stack);
  clean_up();
  running = outside;
}

void execution::clean_up() {
  const bool cut_short = has_stopped();
  // Younger threads go first, as they may use what is on an older one's stack.
  for (unsigned t = thread_count_; cut_short && t-- > 0;) {
    if (threads_[t]->run.state == status::finished) continue;
    running = threads_[t].get();
    root_.switch_to(threads_[t]->stack);
  }
  watching_heap = nullptr;
  running = threads_[0].get();
  if (!cut_short && keeps_states) record_state(nullptr);
  if (!cut_short) source_->finish({{}, current_, turn_ + 1, step_, digest_});
  stopped.store(true, std::memory_order_relaxed);
  used_logic_ = logic != nullptr;
  logic.reset();
  restore_externals();
  heap_.clear(cut_short);
  for (unsigned t = 0; tracing && t < thread_count_; ++t) steps.threads.push_back(thread_name(*threads_[t]));
}

std::vector<const location_record*> execution::live_locations() const {
  std::vector<const location_record*> live;
  for (const auto& at : std::span(records_).first(record_count_)) {
    if (!at->destroyed) live.push_back(at.get());
  }
  return live;
}

script execution::decided() const {
  script out{{}, deviations_};
  for (const turn_log& turn : turns_) {
    if (out.stints.empty() || out.stints.back().thread != turn.thread) out.stints.push_back({turn.thread, 0});
    ++out.stints.back().turns;
  }
  return out;
}

fiber_thread& execution::make_thread(const vector_clock& after, object_id ids) {
  const unsigned index = thread_count_;
  if (index == threads_.size()) {
    auto fresh = std::make_unique<fiber_thread>();
    fresh->stack.allocate(plan_.how.stack_size, index);
    fresh->owner = this;
    fresh->id = index + 1;
    fresh->alone = thread_set::of(index);
    threads_.push_back(std::move(fresh));
  }
  fiber_thread& made = *threads_[thread_count_++];
  made.logic = nullptr;
  made.watched = made.store_dropped = false;
  made.last_id = ids;
  made.clocks.start(index, after);
  made.depth = made.shielded = made.missed_count = 0;
  made.in_ghost = true;
  made.stopped_budget = steps_after_stop;
  static const fiber_thread::progress at_start;
  made.run = at_start;
  made.run.last_turn = turn_;
  made.watches.clear();
  made.enablers.clear();
  begin_step(made, "start", {}, nullptr);
  made.stack.prepare(thread_main, &made);
  runnable_.insert(index);
  ++unfinished_;
  return made;
}

void execution::thread_main(void* thread) {
  fiber_thread& self = *static_cast<fiber_thread*>(thread);
  execution& host = *static_cast<execution*>(self.owner);
  host.run_guarded(self, self.body.run, self.body.closure);
  if (self.index() == 0 || !self.values.empty() || host.plan_.schedule_cells || host.logic) {
    host.run_guarded(
        self, [](void* engine) { static_cast<execution*>(engine)->end_thread(as_fiber(*running)); }, &host);
  }
  host.exit_thread(self);
}

void execution::end_thread(fiber_thread& self) {
  self.values.clear();
  if (has_stopped()) return;
  self.in_ghost = true;
  if (self.index() == 0) return end_main(self);
  // What it holds changes hands now, which need not be as soon as its last access.
  if (self.logic != nullptr && self.run.detached && !yield(self)) return;
  // Whichever comes second, this or `detach`, retires the thread.
  if (self.logic != nullptr) touch(self.last_id >> 32U << 32U, true);
  if (self.run.detached) retire(self, self, nullptr);
}

void execution::end_main(fiber_thread& self) {
  if (unjoined_ > 0) {
    if (unfinished_ > 1) {
      block(self, status::outliving, self.where);
    } else {
      reschedule(self);
    }
    if (has_stopped()) return;
    for (unsigned t = 1; t < thread_count_; ++t) {
      fiber_thread& other = *threads_[t];
      if (source_->recording) source_->footprint.enablers.push_back(other.run.last_turn);
      self.clocks.learn(other.clocks.now());
      if (!other.run.joined && !other.run.detached) retire(self, other, nullptr);
    }
  }
  if (logic) {
    self.run.granted = true;
    enter(self, "end", {});
    logic->finishing(self);
    if (self.logic != nullptr && !has_stopped()) logic->retired(self, nullptr);
    leave(self);
  }
  if (has_strangers_.load(std::memory_order_relaxed)) {
    for (const void* address : take_strangers()) {
      if (explored_record** touched = locations_.find(key_of(address)))
        return fail(self, stranger(**touched));
    }
  }
  if (reprieved_at_.line() != 0) {
    omit("the loop at " + place(reprieved_at_) +
         " calls spin() but can end by itself, which was tried only when no "
         "other thread could run");
  }
  if (alive_ == 0 && !plan_.how.uncovered) return;
  std::vector<const location_record*> leaked;
  for (const auto& at : std::span(records_).first(record_count_)) {
    if (at->destroyed) continue;
    note_uncovered(*at);
    Dl_info library;
    if (!at->external && dladdr(at->address, &library) == 0) leaked.push_back(at.get());
  }
  if (plan_.how.check_leaks && !leaked.empty()) fail(self, leak(leaked));
}

void execution::exit_thread(fiber_thread& self) {
  self.clocks.tick();
  self.run.state = status::finished;
  self.run.last_turn = turn_;
  runnable_.erase(self.index());
  --unfinished_;
  fiber_thread* next = nullptr;
  if (!has_stopped() && unfinished_ > 0) {
    if (self.run.joiner != nullptr) wake(*self.run.joiner);
    if (unfinished_ == 1 && threads_[0]->run.state == status::outliving) wake(*threads_[0]);
    next = self.run.spawner != nullptr ? self.run.spawner : next_turn();
  }
  if (next != nullptr) running = next;
  self.stack.exit_to(next != nullptr ? next->stack : root_);
}

std::uint64_t execution::spawn(thread_state& thread, const thread_body& body, site where) {
  fiber_thread& self = as_fiber(thread);
  if (has_stopped()) unwind(self, true);
  begin_event(self, operation::spawn, "start", where, nullptr);
  if (thread_count_ == thread_set::capacity) {
    fail_for_good(self,
                  misuse(fmt::format("an execution may start at most {} threads", thread_set::capacity - 1)));
  }
  ++self.run.children;
  fiber_thread& child = make_thread(self.clocks.now(), first_id_of_child(self));
  if (tracing) trace_step(self, "start " + thread_name(child));
  child.body = body;
  child.where = where;
  if (wants_footprints) child.enablers.push_back(turn_);
  ++unjoined_;
  // The child runs as far as its first access within this turn, so that every turn begins with an access.
  child.run.spawner = &self;
  running = &child;
  self.stack.switch_to(child.stack);
  return child.id;
}

fiber_thread* execution::find_joinable(const fiber_thread& self, std::uint64_t thread) {
  if (thread < 2 || thread > thread_count_ || thread == self.id) return nullptr;
  fiber_thread* other = threads_[thread - 1].get();
  return other->run.joined || other->run.detached ? nullptr : other;
}

void execution::join(thread_state& thread, std::uint64_t id, site where) {
  fiber_thread& self = as_fiber(thread);
  fiber_thread* other = find_joinable(self, id);
  if (other == nullptr) {
    begin_step(self, "join", where, nullptr);
    return fail(self, bad_handle("join"));
  }
  if (other->run.state != status::finished && !has_stopped()) {
    other->run.joiner = &self;
    self.run.joins = other;
    block(self, status::joining, where);
    self.run.granted = true;
  } else if (self.run.only_joined) {
    // Joins in a row share a turn, as nothing could tell if another thread ran between them.
    if (source_->recording) source_->footprint.enablers.push_back(other->run.last_turn);
    self.run.granted = true;
  } else {
    if (wants_footprints) self.enablers.push_back(other->run.last_turn);
    self.run.granted = false;
  }
  if (!yield(self)) return;
  begin_event(self, operation::join, "join", where, nullptr);
  self.clocks.learn(other->clocks.now());
  other->run.joined = true;
  self.run.only_joined = other->logic == nullptr && self.depth == 0;
  --unjoined_;
  if (tracing) trace_step(self, "join " + thread_name(*other));
  retire(self, *other, &self);
}

void execution::detach(thread_state& thread, std::uint64_t id, site where) {
  fiber_thread& self = as_fiber(thread);
  if (has_stopped()) return;
  begin_step(self, "detach", where, nullptr);
  fiber_thread* other = find_joinable(self, id);
  if (other == nullptr) return fail(self, bad_handle("detach"));
  if (plan_.schedule_cells) touch(other->last_id >> 32U << 32U, true);
  other->run.detached = true;
  if (other->run.state == status::finished) retire(self, *other, nullptr);
}

void execution::retire(fiber_thread& self, fiber_thread& ended, fiber_thread* joiner) {
  if (ended.logic == nullptr || !logic || has_stopped()) return;
  const observing section(self);
  logic->retired(ended, joiner);
}

void execution::record_violation(const fiber_thread& self, violation v) {
  if (v.thread.empty()) v.thread = thread_name(self);
  if (v.step == 0) v.step = step_;
  if (v.where.line() == 0) v.where = self.where;
  if (v.action.empty()) {
    const location_record* at = self.subject;
    const auto last =
        std::ranges::find(steps.steps.rbegin(), steps.steps.rend(), self.index(), &trace::step::thread);
    if (last != steps.steps.rend() && last->where.line() == self.where.line() &&
        steps.steps.size() == step_) {
      v.action = last->action;
    } else {
      v.action = at != nullptr ? describe(*at, self.action) : self.action;
    }
  }
  // After a crash the ledger may be in any state.
  if (v.kind != violation_kind::crash) record_state(&self);
  // The faulty step ends the trace, though it did not complete.
  if (tracing && steps.steps.size() < step_) steps.steps.push_back({self.index(), v.action, v.where});
  v.notes.insert(v.notes.end(), story.begin(), story.end());
  found = std::move(v);
  stop();
}

void execution::stop() {
  stopped.store(true, std::memory_order_relaxed);
  heap_.forgive();
}

void execution::fail(thread_context& thread, violation v) {
  fiber_thread& self = as_fiber(thread);
  const ghost_scope in_ghost(self);
  self.depth = 0;
  if (!has_stopped()) {
    record_violation(self, std::move(v));
    self.stack.switch_to(root_);
  }
  unwind(self, false);
}

void execution::fail_for_good(thread_state& thread, violation v) {
  fiber_thread& self = as_fiber(thread);
  self.depth = 0;
  const bool first = !has_stopped();
  if (first) record_violation(self, std::move(v));
  v = {};
  // One that cannot be unwound may be on the signal stack, where it must not wait for its turn.
  if (first && self.shielded == 0) self.stack.switch_to(root_);
  unwind(self, true);
}

void execution::abandon(thread_state& thread) {
  fiber_thread& self = as_fiber(thread);
  if (self.base_frame == nullptr) return;
  self.base_frame = nullptr;
  self.in_ghost = true;
  self.values = {};
  drop_exception(self);
  exit_thread(self);
}

bool execution::overflowed(const thread_state& self, const void* address) const {
  return static_cast<const fiber_thread&>(self).stack.in_guard(address);
}

}  // namespace ghost::detail
