// One run, from its start to its end or its violation.
#include <algorithm>
#include <csetjmp>

#include <ghost/explorer/execution.hpp>
#include <ghost/report/render.hpp>
#include <ghost/report/sites.hpp>

namespace ghost::detail {

std::unique_ptr<front_end> (*make_front_end)(port&) = nullptr;

execution::execution(plan what) : port(what.how.memory == memory::cpp20), plan_(std::move(what)) {
  repeatable = true;
  plan_.how.memory = is_weak ? memory::cpp20 : memory::sc;
  audit = plan_.how.audit;
  naming = plan_.how.uncovered;
  injected = plan_.injected;
  if (make_front_end != nullptr) front = make_front_end(*this);
  claims_make_steps = front != nullptr;
  if (front) heap.blocks.set_addresses(front->heap_addresses());
  if (!front && !heap.watched && plan_.how.reuse_addresses) {
    caveat(
        "ghost cannot see new and delete, so it did not try reusing addresses (ABA): the program or a "
        "sanitizer has its own operator new, or the C++ library is linked statically; in the last case, "
        "include <ghost/explorer/new_delete.hpp>");
  }
}

execution::~execution() = default;

void execution::run(const std::function<void()>& scenario, decisions& source) {
  if (passes.decided) passes.decided.reset();
  schedule.widens = passes.in_use && source.wants_footprints;
  passes.begin_first(source);
  run_pass(scenario, source);
  // Nothing that the audit of a loop finds is reported.
  if (foreseen && !loops.is_auditing()) passes.complete(scenario, source);
  schedule.source = &source;
  if (passes.in_use) passes.drop_blocks();
  foreseen.reset();
  kept_any = kept_any || (!is_discarded && !loops.is_auditing());
}

void execution::run_pass(const std::function<void()>& scenario, decisions& source,
                         std::uint64_t same_serial) {
  begin_execution();
  if (same_serial != 0) serial = same_serial;
  has_foreseen = is_discarded = false;
  passes.assumptions = {};
  scenario_ = &scenario;
  wants_footprints = source.wants_footprints;
  wants_coverage = source.wants_coverage;
  mutating = injected || survey != nullptr;
  overrun.clear();
  out_of_time = false;
  stall.clear();
  story.clear();
  data.taken = false;
  loops.begin_run();
  schedule.begin_run(source);
  stuck.begin_run();
  waits.begin_run();
  clock.begin_run();
  locations.begin_run();
  weak.begin_run();

  exiter = nullptr;
  heap.overdue = false;
  if (front) front->begin_run();
  fiber_thread& main = threads.begin_run();
  main.body.run = [](void* /*closure*/) { (*static_cast<execution*>(running->owner)->scenario_)(); };
  thread_state* const outside = std::exchange(running, &main);
  watching_heap = heap.watched && !front ? &heap : nullptr;
  if (schedule.traced.first > 0) tracing = false;
  schedule.root.switch_to(main.stack);
  tracing = tracing || reporting;
  clean_up();
  running = outside;
}

void execution::clean_up() {
  const bool cut_short = has_stopped();
  // Younger threads go first, as they may use what is on an older one's stack.
  for (unsigned t = threads.count(); cut_short && !front && t-- > 0;) {
    if (threads[t].state == status::finished || threads[t].state == status::lost) continue;
    running = &threads[t];
    schedule.root.switch_to(threads[t].stack);
  }
  watching_heap = nullptr;
  running = &threads[0];
  running->in_ghost = true;
  if (!cut_short && keeps_states) record_state(nullptr);
  if (is_discarded) overrun.clear();
  if (!cut_short || is_discarded)
    schedule.source->finish({{}, schedule.current, schedule.turn + 1, schedule.step, schedule.digest});
  stopped.store(true, std::memory_order_relaxed);
  used_logic_ = logic != nullptr;
  logic.reset();
  restore_externals();
  if (passes.in_use) passes.keep_blocks();
  heap.end_run(cut_short);
  if (front) front->end_run(cut_short);
  for (unsigned t = 0; tracing && t < threads.count(); ++t) steps.threads.push_back(thread_name(threads[t]));
  if (tracing) name_started_threads(steps);
}

bool execution::revise_plan(const std::function<void()>& scenario) {
  if (used_logic_ && !plan_.schedule_cells) return plan_.schedule_cells = true;
  const bool needs_order = is_weak && schedule.source->needs_order;
  // What is learnt of a loop may remove the need.
  const bool knows_new_loop = loops.revise(scenario, front && front->wants_repeat() && may_be_exhausted);
  if (knows_new_loop) weak.keeps_order = false;
  if (passes.has_widened() || (front && front->revise(plan_)) || schedule.revise() || knows_new_loop)
    return true;
  if (needs_order) weak.keeps_order = true;
  return needs_order;
}

std::vector<const location_record*> execution::live_locations() const {
  std::vector<const location_record*> live;
  for (const auto& at : locations.all()) {
    if (!at->destroyed) live.push_back(at.get());
  }
  return live;
}

void execution::record_violation(const fiber_thread& self, violation v) {
  if (discounts_failure()) return stop();
  tracing = tracing || reporting;
  const std::size_t traced = steps.omitted + steps.steps.size();
  if (v.thread.empty()) v.thread = thread_name(self);
  if (v.step == 0) v.step = schedule.step;
  if (v.where.line() == 0) v.where = self.where;
  if (v.action.empty()) {
    const location_record* at = self.subject;
    const auto last =
        std::ranges::find(steps.steps.rbegin(), steps.steps.rend(), self.index(), &trace::step::thread);
    if (last != steps.steps.rend() && last->where.line() == resolved(self.where).line() &&
        traced == schedule.step) {
      v.action = last->action;
    } else {
      v.action = at != nullptr ? describe(*at, self.action) : self.action;
    }
  }
  if (front) front->explain(self, v);
  v.where = resolved(v.where);
  // After a crash the ledger may be in any state.
  if (v.kind != violation_kind::crash) record_state(&self);
  // The faulty step ends the trace, though it did not complete.
  if (tracing && traced < schedule.step) steps.steps.push_back({self.index(), v.action, v.where});
  v.notes.insert(v.notes.end(), story.begin(), story.end());
  found = std::move(v);
  stop();
}

void execution::report_race(fiber_thread& self, const explored_record& at, const access_mark& earlier) {
  fail(self, race(self, at, earlier));
}

void execution::stop() {
  stopped.store(true, std::memory_order_relaxed);
  heap.blocks.forgive();
}

void execution::fail(thread_context& thread, violation v) {
  fiber_thread& self = as_fiber(thread);
  const ghost_scope in_ghost(self);
  // It may have compared something with a prophecy.
  if (v.kind == violation_kind::check_failed && !has_stopped() && is_scouting()) return;
  if (!has_stopped() && self.shielded == 0 && discounts_failure()) {
    v = {};
    return set_aside(self);
  }
  self.depth = 0;
  if (!has_stopped()) {
    record_violation(self, std::move(v));
    self.stack.switch_to(schedule.root);
  }
  unwind(self, false);
}

// Nothing can be thrown from a signal handler.
bool execution::survives(thread_context& thread, void (*code)(void*), void* context) {
  fiber_thread& self = as_fiber(thread);
  const struct restorer {
    fiber_thread& self;
    void* landing = self.landing;
    ~restorer() { self.landing = landing; }
  } outer{self};
  const auto before = std::tuple(self.depth, self.shielded, self.in_ghost);
  const std::size_t calls = front ? front->call_depth(self) : 0;
  std::jmp_buf landing{};
  if (setjmp(landing) == 0) {
    self.landing = &landing;
    code(context);
    return true;
  }
  self.stack.forget_frames();
  std::tie(self.depth, self.shielded, self.in_ghost) = before;
  if (front) front->leave_calls(self, calls);
  return false;
}

void execution::fail_for_good(thread_state& thread, violation v) {
  fiber_thread& self = as_fiber(thread);
  if (!has_stopped() && is_scouting() && self.landing != nullptr) {
    v = {};
    self.stack.excuse_leaks();
    std::longjmp(*static_cast<std::jmp_buf*>(self.landing), 1);
  }
  if (!has_stopped() && discounts_failure()) {
    v = {};
    return set_aside(self, true);
  }
  self.depth = 0;
  const bool first = !has_stopped();
  if (first) record_violation(self, std::move(v));
  v = {};
  // One that cannot be unwound may be on the signal stack, where it must not wait for its turn.
  if (first && self.shielded == 0) self.stack.switch_to(schedule.root);
  unwind(self, true);
}

void execution::give_up(thread_state& self, std::string reason) {
  self.in_ghost = true;
  if (!has_stopped()) {
    stall = std::move(reason);
    stop();
  }
  abandon(self);
}

void execution::end_program(thread_state& thread) {
  fiber_thread& self = as_fiber(thread);
  if (threads.unfinished > 1) {
    exiter = &self;
    wait_record others{status::outliving, self.where};
    waits.await(self, others, {self.where});
    // Its lock has not been compared with those before it.
    if (!waits.locked_out.empty()) omit("a thread was still waiting for a mutex when the program ended");
  }
  self.stack.exit_to(schedule.root);
}

bool execution::locate_crash(thread_state& self, const void* context, violation& v) {
  if (front) front->locate_crash(as_fiber(self), context, v);
  return front != nullptr;
}

void execution::abandon(thread_state& thread) {
  fiber_thread& self = as_fiber(thread);
  if (self.base_frame == nullptr) return;
  self.base_frame = nullptr;
  self.in_ghost = true;
  self.values = {};
  drop_exception(self);
  self.stack.excuse_leaks();
  threads.exit(self);
}

bool execution::overflowed(const thread_state& self, const void* address) const {
  return static_cast<const fiber_thread&>(self).stack.in_guard(address);
}

}  // namespace ghost::detail
