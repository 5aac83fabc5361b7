// The life of a thread in the explorer.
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
  made.run = {};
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
    if (!at->external && !at->type->endless && dladdr(at->address, &library) == 0) leaked.push_back(at.get());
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
    next = next_turn();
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
  // Its first turn goes as far as its second access.
  child.run.granted = true;
  return child.id;
}

fiber_thread* execution::find_joinable(std::uint64_t thread) {
  if (thread < 2 || thread > thread_count_) return nullptr;
  fiber_thread* other = threads_[thread - 1].get();
  return other->run.joined || other->run.detached ? nullptr : other;
}

void execution::join(thread_state& thread, std::uint64_t id, site where) {
  fiber_thread& self = as_fiber(thread);
  fiber_thread* other = find_joinable(id);
  if (other == nullptr || other == &self) {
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
  fiber_thread* other = find_joinable(id);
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

}  // namespace ghost::detail
