#include <algorithm>

#include <fmt/format.h>

#include <ghost/explorer/execution.hpp>
#include <ghost/report/sites.hpp>
#include <ghost/runtime/random.hpp>

namespace ghost::detail {

namespace {

/// The action of a thread until its first step. It is known by its address.
constexpr char starting[] = "start";

/// A thread's ids start from a number that depends on who started it, and not on the schedule.
object_id first_id_of_child(const fiber_thread& parent) {
  const std::uint64_t family = parent.last_id >> 32U;
  const std::uint64_t key = scramble(family << 32U | parent.family.children) >> 35U | std::uint64_t{1} << 29U;
  return (family == 0 ? parent.family.children : key) << 32U;
}

}  // namespace

fiber_thread& thread_table::begin_run() {
  thread_count_ = unfinished = unjoined = 0;
  started_ = 0;
  gone_.clear();
  run_.started_.clear();
  fiber_thread& main = make({}, 0);
  run_.schedule.review_solo();
  return main;
}

unsigned thread_table::pick_number(const vector_clock& after) {
  constexpr std::size_t most_idle = 512;
  if (thread_count_ < thread_set::few) return thread_count_;
  auto taken =
      std::ranges::find_if(gone_, [&](unsigned t) { return after[t] >= threads_[t]->clocks.latest(); });
  if (taken == gone_.end()) {
    if (gone_.size() < most_idle && thread_count_ < thread_set::capacity) return thread_count_;
    run_.omit("so many detached threads had ended that races with the oldest of them were not looked for");
    taken = gone_.begin();
  }
  const unsigned number = *taken;
  gone_.erase(taken);
  return number;
}

fiber_thread& thread_table::make(const vector_clock& after, object_id ids) {
  const unsigned index = pick_number(after);
  const bool is_heir = index < thread_count_;
  if (index == threads_.size()) {
    auto fresh = std::make_unique<fiber_thread>();
    fresh->owner = &run_;
    fresh->id = index + 1;
    fresh->alone = thread_set::of(index);
    threads_.push_back(std::move(fresh));
  }
  fiber_thread& made = *threads_[index];
  ++started_;
  if (is_heir) {
    if (run_.naming) run_.names.label_thread(made.id, "");
    // A script knows a choice by its thread's number and these counts.
    made.turns = {.count = made.turns.count, .choices = made.turns.choices};
  } else {
    ++thread_count_;
    run_.started_.push_back(&made);
    made.turns = {};
  }
  made.logic = nullptr;
  made.lagging_read = made.lagging_write = nullptr;
  made.finish_write = nullptr;
  made.watched = made.store_dropped = false;
  made.last_id = ids;
  made.section_ids = 0;
  made.clocks.start(index, after, is_heir ? made.clocks.latest() + 1 : 1);
  made.depth = made.shielded = made.missed_count = 0;
  made.in_ghost = true;
  made.stopped_budget = steps_after_stop;
  made.state = status::running;
  made.interrupted = false;
  made.mutexes = 0;
  made.awaits = nullptr;
  made.landing = nullptr;
  made.family = {};
  made.quirks = {};
  made.time = {};
  made.turns.last = run_.schedule.turn;
  made.caller = {};
  made.wipe_to = nullptr;
  made.ghost_changes = 0;
  made.laps.now = {};
  made.laps.resting = {};
  made.enablers.clear();
  run_.begin_step(made, starting, {}, nullptr);
  if (run_.front) run_.front->made(made);
  if (!made.stack.has_stack()) made.stack.allocate(run_.what().how.stack_size, index);
  made.stack.prepare(thread_main, &made);
  run_.schedule.runnable.insert(index);
  ++unfinished;
  return made;
}

void thread_table::thread_main(void* thread) {
  fiber_thread& self = *static_cast<fiber_thread*>(thread);
  execution& host = *static_cast<execution*>(self.owner);
  running = &self;
  if (host.front) host.front->begins(self);
  host.run_guarded(self, self.body.run, self.body.closure);
  if (host.front) {
    host.run_guarded(self, [](void* front) { static_cast<front_end*>(front)->ends(as_fiber(*running)); },
                     host.front.get());
  }
  if (self.index() == 0 || !self.values.empty() || host.what().schedule_cells || host.logic) {
    host.run_guarded(self, [](void* engine) {
      static_cast<execution*>(engine)->threads.end_thread(as_fiber(*running));
    }, &host);
  }
  host.threads.exit(self);
}

void thread_table::end_thread(fiber_thread& self) {
  self.values.clear();
  if (run_.has_stopped()) return;
  self.in_ghost = true;
  if (self.index() == 0) return end_main(self);
  // What it holds changes hands now, which need not be as soon as its last access.
  if (self.logic != nullptr && self.family.detached && !run_.schedule.yield(self, next_step{self.where}))
    return;
  // Whichever comes second, this or `detach`, retires the thread.
  if (self.logic != nullptr) run_.touch(self.last_id >> 32U << 32U, true);
  if (self.family.detached) retire(self, self, nullptr);
}

void thread_table::outlive(fiber_thread& self) {
  if (unjoined == 0) return;
  if (unfinished > 1) {
    wait_record others{status::outliving, self.where};
    run_.waits.await(self, others, {self.where});
  } else {
    run_.schedule.reschedule(self);
  }
  if (run_.has_stopped()) return;
  for (unsigned t = 1; t < thread_count_; ++t) {
    fiber_thread& other = *threads_[t];
    if (run_.schedule.source->recording) run_.schedule.source->footprint.enablers.push_back(other.turns.last);
    self.clocks.learn(other.clocks.now());
    if (!other.family.joined && !other.family.detached) retire(self, other, nullptr);
  }
}

void thread_table::end_main(fiber_thread& self) {
  run_.loops.disturb(self);
  outlive(self);
  if (run_.has_stopped()) return;
  if (run_.logic) {
    self.turns.granted = true;
    run_.enter(self, "end", {});
    run_.logic->finishing(self);
    if (self.logic != nullptr && !run_.has_stopped()) run_.logic->retired(self, nullptr);
    run_.leave(self);
  }
  run_.locations.check_at_end(self);
}

std::optional<std::string> thread_table::describe_idle() const {
  for (const auto& thread : threads_) {
    if (run_.front || thread->index() == 0 || thread->has_stepped || !thread->idle_from) continue;
    return fmt::format(
        "the thread that is started at {} used none of ghost's types, so nothing that it does was seen; make "
        "shared data a ghost::atomic or a ghost::cell, or build with ghost-native",
        place(*thread->idle_from));
  }
  return std::nullopt;
}

void thread_table::exit(fiber_thread& self) {
  if (self.action != starting) {
    self.has_stepped = true;
  } else if (!run_.has_stopped()) {
    self.idle_from = self.where;
  }
  if (!run_.has_stopped()) run_.loops.disturb(self);
  self.clocks.tick();
  self.state = status::finished;
  self.turns.last = run_.schedule.turn;
  run_.schedule.runnable.erase(self.index());
  if (--unfinished == 1) run_.schedule.review_solo();
  if (self.family.detached) release_number(self);
  fiber_thread* next = nullptr;
  if (!run_.has_stopped() && unfinished > 0) {
    if (self.family.joiner != nullptr) run_.waits.end(*self.family.joiner);
    fiber_thread& last = run_.exiter != nullptr ? *run_.exiter : *threads_[0];
    if (unfinished == 1 && last.state == status::outliving) run_.waits.end(last);
    next = run_.schedule.next_turn();
  }
  if (next != nullptr) running = next;
  self.stack.exit_to(next != nullptr ? next->stack : run_.schedule.root);
}

std::uint64_t thread_table::spawn(fiber_thread& self, const thread_body& body, site where) {
  if (run_.has_stopped()) unwind(self, true);
  run_.schedule.begin_event(self, operation::spawn, "start", where, nullptr);
  if (thread_count_ == thread_set::capacity && gone_.empty()) {
    run_.give_up(
        self,
        fmt::format(
            "at {} the program starts a thread while {} are alive or not yet joined, which is ghost's limit",
            place(resolved(where)), thread_set::capacity));
  }
  run_.schedule.source->footprint.spawns = true;
  ++self.family.children;
  self.time.waited = 0;
  run_.loops.disturb(self);
  fiber_thread& child = make(self.clocks.now(), first_id_of_child(self));
  if (run_.tracing) run_.trace_step(self, "start " + run_.thread_name(child));
  child.body = body;
  if (body.handle != nullptr) *body.handle = child.id;
  child.where = where;
  run_.schedule.announce(child, {where});
  if (run_.wants_footprints) child.enablers.push_back(run_.schedule.turn);
  ++unjoined;
  run_.schedule.review_solo();
  // Its first turn goes as far as its second access.
  child.turns.granted = true;
  return child.id;
}

fiber_thread* thread_table::find_joinable(std::uint64_t thread) {
  if (thread < 2 || thread > thread_count_) return nullptr;
  fiber_thread* other = threads_[thread - 1].get();
  return other->family.joiner != nullptr || other->family.joined || other->family.detached ? nullptr : other;
}

/// A scheduling point, after which the other thread has finished if this returns `woken`.
wait_end thread_table::await_end(fiber_thread& self, fiber_thread& other, patience limit, site where) {
  wait_record awaited{.kind = status::joining, .where = where, .other = &other};
  if (limit != forever) {
    run_.loops.arrive(self, &other, where);
    if (!run_.schedule.yield(self, next_step{where})) return wait_end::woken;
    run_.schedule.begin_event(self, operation::section, "try to join", where, nullptr);
    if (run_.tracing) run_.trace_step(self, "try to join " + run_.thread_name(other));
    run_.schedule.touch_thread(other);
    // A thread ends in the turn of its last step, but could have taken a while longer.
    const bool may_time_out = other.state != status::finished || !std::exchange(other.family.lingered, true);
    if (may_time_out && (limit > 0 || other.state != status::finished
                             ? run_.clock.times_out_early(self, awaited, limit)
                             : run_.schedule.decide(self, choice_kind::value, 2) == 1)) {
      if (other.state == status::finished) run_.loops.disturb(self);
      return wait_end::timed_out;
    }
  }
  run_.loops.disturb(self);
  if (other.state == status::finished && self.turns.only_joined) {
    // Joins in a row share a turn, as nothing could tell if another thread ran between them.
    if (run_.schedule.source->recording) run_.schedule.source->footprint.enablers.push_back(other.turns.last);
    return wait_end::woken;
  }
  if (other.state == status::finished && self.depth > 0) return wait_end::woken;
  if (other.state == status::finished && run_.wants_footprints) self.enablers.push_back(other.turns.last);
  run_.waits.await(self, awaited, {where});
  // It may have finished while this thread was interrupted.
  if (run_.schedule.touches_threads) run_.touch(object_of(other), true);
  return awaited.end;
}

wait_end thread_table::join(fiber_thread& self, std::uint64_t id, patience limit, site where) {
  fiber_thread* other = find_joinable(id);
  if (other == nullptr || other == &self) {
    run_.begin_step(self, "join", where, nullptr);
    return run_.fail(self, run_.bad_handle("join")), wait_end::woken;
  }
  const wait_end how = run_.has_stopped() ? wait_end::woken : await_end(self, *other, limit, where);
  if (run_.has_stopped()) return unwind(self, false), wait_end::woken;
  if (how != wait_end::woken) return how;
  run_.schedule.begin_event(self, operation::join, "join", where, nullptr);
  self.clocks.learn(other->clocks.now());
  other->family.joined = true;
  self.turns.only_joined = other->logic == nullptr && self.depth == 0;
  --unjoined;
  run_.schedule.review_solo();
  self.time.waited = self.time.late = 0;
  if (run_.tracing) run_.trace_step(self, "join " + run_.thread_name(*other));
  retire(self, *other, &self);
  release_number(*other);
  return wait_end::woken;
}

void thread_table::detach(fiber_thread& self, std::uint64_t id, site where) {
  if (run_.has_stopped()) return;
  run_.begin_step(self, "detach", where, nullptr);
  fiber_thread* other = find_joinable(id);
  if (other == nullptr) return run_.fail(self, run_.bad_handle("detach"));
  if (run_.what().schedule_cells) run_.touch(other->last_id >> 32U << 32U, true);
  other->family.detached = true;
  if (other->state != status::finished) return;
  retire(self, *other, nullptr);
  release_number(*other);
}

void thread_table::retire(fiber_thread& self, fiber_thread& ended, fiber_thread* joiner) {
  if (ended.logic == nullptr || !run_.logic || run_.has_stopped()) return;
  const observing section(self);
  run_.logic->retired(ended, joiner);
}

}  // namespace ghost::detail
