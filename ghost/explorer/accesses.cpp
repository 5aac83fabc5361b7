// Locations, and accesses to atomics and cells, in the explorer.
#include <ghost/explorer/execution.hpp>

namespace ghost::detail {

namespace {

/// A thread that reads one unchanged location this often, changing nothing itself, is taken to be waiting.
constexpr unsigned idle_reads = 32;

bool perform_unchecked(atomic_request& asked) {
  const bool writes = would_write(asked, asked.address);
  deliver(asked, asked.address, writes);
  if (writes) copy_value(asked.address, asked.value, asked.type->size);
  return writes;
}

}  // namespace

explored_record& execution::new_record() {
  if (record_count_ == records_.size()) [[unlikely]]
    records_.push_back(std::make_unique<explored_record>());
  return *records_[record_count_++];
}

inline void execution::open(explored_record& at, const void* address, const location_type& type, site where) {
  open_record(at, address, type, where);
  at.ordinal = ++ordinals_;
  at.watchers = at.users = {};
  at.version = at.last_turn = at.last_idle = at.last_unowned = 0;
  at.last_notify.when = 0;
  if (weak_) at.stores.clear();
}

explored_record& execution::meet_external(const void* address, const location_type& type) {
  explored_record*& known = locations_[key_of(address)];
  if (known == nullptr) known = &new_record();
  explored_record& at = *known;
  open(at, address, type, {});
  // By address, as who meets it first depends on the schedule.
  at.id = key_of(address) | object_id{1} << 62U;
  remember_external(at);
  return at;
}

void execution::create(thread_state& self, const void* address, const location_type& type, site where) {
  // A static is made in the first execution only. To look the same in all, it is met at its first access.
  if (is_static(address)) [[unlikely]] {
    if (explored_record** known = locations_.find(key_of(address))) {
      (*known)->destroyed = true;
      locations_.erase(key_of(address));
    }
    return;
  }
  explored_record*& known = locations_[key_of(address)];
  if (known == nullptr) {
    known = &new_record();
  } else if (!known->destroyed && !known->external) {
    --alive_;
  }
  explored_record& at = *known;
  open(at, address, type, where);
  ++alive_;
  at.id = fresh_id(self);
  self.clocks.tick();
  at.history.reset(self.mark("construction", where));
}

void execution::destroy(thread_state& thread, const void* address, const location_type& type) {
  fiber_thread& self = as_fiber(thread);
  explored_record& at = record_at(address, type);
  if (at.claimed != nullptr && !has_stopped()) yield(self);
  if (!has_stopped()) {
    const bool seen_by_others = !(at.users - thread_set::of(self.index())).empty();
    const access_mark* earlier = at.history.racing_access(self.clocks);
    // Ending a location that is the thread's own is not worth a line of the trace.
    if (seen_by_others || at.claimed != nullptr || at.destroyed || earlier != nullptr || !type.trivial) {
      begin_event(self, operation::destroy, "destroy", self.where, &at);
      if (tracing) trace_step(self, describe(at, "destroy"));
      if (at.destroyed) return fail(self, use_after_free(at));
      if (earlier != nullptr) report_race(self, at, *earlier);
      if (!type.trivial || !at.waiters.empty()) {
        if (auto wrong = misuse_of_destructor(at)) fail(self, std::move(*wrong));
      }
      if (!at.watchers.empty()) disturb(self, at);
      if (plan_.how.uncovered) note_uncovered(at);
    }
    if (plan_.schedule_cells) touch(at.id, true);
    if (at.claimed != nullptr && !has_stopped()) {
      const observing section(self);
      logic->destroying(self, at, self.where);
    }
  }
  if (!at.destroyed && !at.external) --alive_;
  at.destroyed = true;
  at.claimed = nullptr;
  at.history.reset(self.mark("destroy", self.where));
}

void execution::note_uncovered(const explored_record& at) {
  const std::string_view kind = at.type->kind;
  if (!plan_.how.uncovered || at.claimed != nullptr || at.users.size() < 2 ||
      (kind != "atomic" && kind != "cell"))
    return;
  constexpr std::size_t most_listed = 1000;
  if (uncovered.size() < most_listed) uncovered.insert(location_name(at) + ", made at " + place(at.made_at));
}

location* execution::find_location(const void* address, const location_type& type, site& destroyed_at) {
  const ghost_scope in_ghost(*running);
  explored_record& at = record_at(address, type);
  if (!at.destroyed) return &at;
  destroyed_at = at.history.last_write().where;
  return nullptr;
}

void execution::enter_logic(location& at, slot& claimed) {
  at.claimed = &claimed;
  touch(at.id, true);
}

void execution::refuse_destroyed(fiber_thread& self, const explored_record& at) {
  if (has_stopped()) return unwind(self, true);
  violation v = use_after_free(at);
  v.action = describe(at, self.action);
  fail_for_good(self, std::move(v));
}

explored_record& execution::begin_access(fiber_thread& self, const request& asked) {
  explored_record& at = record_at(asked.address, *asked.type);
  if (!has_stopped()) begin_event(self, asked.op, asked.name, asked.where, &at);
  at.users.insert(self.index());
  if (at.destroyed) [[unlikely]]
    refuse_destroyed(self, at);
  return at;
}

void execution::report_race(fiber_thread& self, const explored_record& at, const access_mark& earlier) {
  fail(self, race(self, at, earlier));
}

access_history::use& execution::check_use(fiber_thread& self, explored_record& at, const request& asked,
                                          bool stored) {
  if (const access_mark* earlier = at.history.racing_write(self.clocks)) [[unlikely]]
    report_race(self, at, *earlier);
  return note_use(self, at, asked, stored);
}

std::uint64_t execution::bits_of(const explored_record& at) {
  std::uint64_t bits = 0;
  if (at.type->trivial && at.type->size <= sizeof bits) copy_value(&bits, at.address, at.type->size);
  return bits;
}

void execution::watch(fiber_thread& self, explored_record& at, access_history::use* use) {
  if (use != nullptr) {
    const std::uint64_t stamp = std::uint64_t{at.version} << 32U | self.run.changes;
    use->repeats = std::exchange(use->stamp, stamp) == stamp ? use->repeats + 1 : 0;
    if (use->repeats >= idle_reads / 2 && use->repeats % (idle_reads / 2) == 0) [[unlikely]] {
      // Half way, it starts to note what the loop reads; at the end, it rests until one of those changes.
      self.run.drowsy = use->repeats % idle_reads == 0;
      self.run.retry = true;
      self.waits_at = self.where;
      if (!self.run.drowsy) forget_watches(self);
    }
  }
  if ((disturbed_ | at.watchers).contains(self.index())) return;
  at.watchers.insert(self.index());
  self.watches.push_back({&at, at.id, at.version, bits_of(at)});
}

inline void execution::before_write(fiber_thread& self, explored_record& at) {
  if (at.claimed == nullptr || has_stopped()) return;
  const observing section(self);
  logic->writing(self, at, self.where);
}

bool execution::perform_atomic(fiber_thread& self, explored_record& at, atomic_request& asked) {
  const std::size_t size = asked.type->size;
  access_history::use& use = check_use(self, at, asked, false);
  if (has_stopped()) [[unlikely]]
    return perform_unchecked(asked);
  if (asked.op != operation::store) watch(self, at, &use);

  bool writes = would_write(asked, asked.address);
  const bool spurious = asked.weak && writes && self.run.spurious_cas < plan_.how.spurious_failures &&
                        decide(self, choice_kind::spurious, 2) == 1;
  if (spurious) [[unlikely]] {
    ++self.run.spurious_cas;
    self.run.retry = true;
    writes = false;
  }
  bool last = true;
  if (weak_) {
    writes = place_weakly(self, at, asked, spurious, last);
  } else {
    deliver(asked, asked.address, writes);
    synchronise(self, at, asked, writes);
  }
  use.stored = writes;
  if (tracing) [[unlikely]] {
    trace_step(self, describe(at, asked, writes) + (spurious ? " (spurious)" : "") +
                         (last ? "" : (writes ? " (overwritten)" : " (stale)")));
  }
  if (writes) before_write(self, at);
  if (writes && last && !same_value(asked.address, asked.value, size)) {
    copy_value(asked.address, asked.value, size);
    ++at.version;
    ++self.run.changes;
    if (!at.watchers.empty()) disturb(self, at);
  }
  for (std::size_t offset = 0; writes && offset + sizeof(void*) <= size; offset += sizeof(void*)) {
    std::uint64_t word = 0;
    std::memcpy(&word, static_cast<const char*>(asked.value) + offset, sizeof word);
    heap_.published(word);
  }
  touch(at.id, writes);
  return writes;
}

void execution::end_access(fiber_thread& self, explored_record& at, bool writes) {
  if (!is_observed(self, at)) return;
  const observing section(self);
  observe(self, at, writes, self.where);
}

bool execution::access(thread_state& thread, atomic_request& asked) {
  fiber_thread& self = as_fiber(thread);
  const bool going = yield(self);
  explored_record& at = begin_access(self, asked);
  if (!going) [[unlikely]]
    return perform_unchecked(asked);
  if (asked.probe) [[unlikely]] {
    const std::string expected(static_cast<const char*>(asked.seen),
                               asked.op == operation::update ? 0 : asked.type->size);
    perform_atomic(self, at, asked);
    const unwatched_scope first_half(self, same_value(expected.data(), asked.seen, expected.size()));
    end_access(self, at, false);
    return false;
  }
  const bool writes = perform_atomic(self, at, asked);
  end_access(self, at, writes);
  return writes;
}

void execution::access(thread_state& thread, const cell_request& asked) {
  fiber_thread& self = as_fiber(thread);
  // If two accesses to a cell could be swapped they race, which either order shows. Only the logic can tell
  // more.
  const bool going = plan_.schedule_cells || logic ? yield(self) : yield_rarely(self);
  explored_record& at = begin_access(self, asked);
  if (!going) [[unlikely]]
    return asked.run(asked.context);

  const bool writes = asked.op != operation::read;
  if (plan_.schedule_cells) touch(at.id, writes);
  if (!writes) {
    access_history::use& use = check_use(self, at, asked, false);
    watch(self, at, self.run.unscheduled <= 1 ? &use : nullptr);
  } else {
    if (const access_mark* earlier = at.history.racing_access(self.clocks)) [[unlikely]]
      report_race(self, at, *earlier);
    at.history.reset(self.mark(asked.name, asked.where));
    ++at.version;
    ++self.run.changes;
  }
  const bool traced = tracing && !has_stopped();
  const std::size_t line = steps.steps.size();
  if (traced) [[unlikely]]
    trace_step(self, describe(at, asked.name, false, asked.address));
  const bool watched_by_others = writes && !at.watchers.empty();
  const std::uint64_t before = watched_by_others ? bits_of(at) : 0;

  if (writes) before_write(self, at);
  // Copying the value may take steps of its own.
  asked.run(asked.context);
  if (has_stopped()) [[unlikely]]
    return;
  begin_step(self, asked.name, asked.where, &at);
  if (watched_by_others && (!at.type->trivial || at.type->size > sizeof before || bits_of(at) != before))
    disturb(self, at);
  if (traced && asked.op == operation::write)
    steps.steps[line].action = describe(at, asked.name, true, asked.address);
  end_access(self, at, writes);
}

void execution::fence(thread_state& thread, std::memory_order order, site where) {
  fiber_thread& self = as_fiber(thread);
  if (!yield_rarely(self)) return;
  begin_event(self, operation::fence, "fence", where, nullptr);
  self.clocks.fence(order);
  if (weak_ && order == std::memory_order_seq_cst) fence_weakly(self);
  if (tracing) trace_step(self, describe_fence(order));
}

}  // namespace ghost::detail
