// One run, from its start to its end or its violation.
#include <span>

#include <ghost/explorer/execution.hpp>

namespace ghost::detail {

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
  stall.clear();
  story.clear();
  thread_count_ = unfinished_ = unjoined_ = current_ = 0;
  runnable_ = locking_ = disturbed_ = {};
  turns_.clear();
  deviations_.clear();
  turn_ = reviewed_at_ = step_ = digest_ = 0;
  last_resort_was_timed_ = false;
  reprieved_at_ = {};
  locations_.clear();
  endless_.clear();
  placed_.clear();
  loops.begin_run();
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

void execution::give_up_on_stall(thread_state& self) {
  self.in_ghost = true;
  if (!has_stopped()) {
    const std::string since = self.where.line() == 0 ? "" : " after " + place(self.where);
    stall = describe_stall(thread_name(self) + " took no step" + since, plan_.how.stall_limit);
    stop();
  }
  abandon(self);
}

void execution::abandon(thread_state& thread) {
  fiber_thread& self = as_fiber(thread);
  if (self.base_frame == nullptr) return;
  self.base_frame = nullptr;
  self.in_ghost = true;
  self.values = {};
  drop_exception(self);
  self.stack.excuse_leaks();
  exit_thread(self);
}

bool execution::overflowed(const thread_state& self, const void* address) const {
  return static_cast<const fiber_thread&>(self).stack.in_guard(address);
}

}  // namespace ghost::detail
