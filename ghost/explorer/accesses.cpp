// Accesses to atomics and cells in the explorer.
#include <ghost/explorer/step.hpp>

namespace ghost::detail {

namespace {

bool perform_unchecked(atomic_request& asked) {
  const std::size_t size = asked.type->size;
  const bool writes = would_write(asked, asked.address, size);
  deliver(asked, asked.address, size, writes);
  if (writes) copy_value(asked.address, asked.value, size);
  return writes;
}

/// The logic speaks of the last store, and this access went before it.
[[gnu::noinline]] void tell_logic_of_lag(explored_step step, const atomic_request& asked, bool writes) {
  const explored_record& at = *step.at;
  step.self.lagging_read = asked.op != operation::store ? asked.seen : nullptr;
  step.self.lagging_write = writes ? asked.value : nullptr;
  if (at.claimed != nullptr && asked.op != operation::store &&
      !same_value(asked.seen, at.address, at.type->size) &&
      step.host.logic->owns_wholly(step.self, *step.at)) {
    step.fail(step.host.stale_though_owned(step.self, at, at.stores()[at.stores().last()].mark));
  } else if (writes) {
    step.host.logic->overwritten();
  }
}

/// With a `Size` it serves the usual case, under sc and with no trace, for values of that size.
template <std::size_t Size>
[[gnu::always_inline]] inline bool perform_atomic(explored_step step, atomic_request& asked) {
  execution& run = step.host;
  fiber_thread& self = step.self;
  explored_record& at = *step.at;
  constexpr bool usual = Size != 0;
  const std::size_t size = usual ? Size : asked.type->size;
  access_history::use& use = *rules::check_use(step, asked);
  if (run.has_stopped()) [[unlikely]]
    return perform_unchecked(asked);
  run.weak.note_order(asked);

  // The constructor may have given it an address.
  if (!std::exchange(at.was_used, true)) run.heap.blocks.published(asked.address, size);

  bool writes = would_write(asked, asked.address, size);
  const bool weakly = !usual && run.is_weak;
  const bool may_fail = asked.weak && (writes ? run.budgets.allows(self, self.quirks.cas)
                                              : self.quirks.cas.spent < run.what().how.spurious_failures);
  // Under cpp20, failing is one of the choices of a store.
  bool spurious = may_fail && writes && !weakly && run.schedule.decide(self, choice_kind::spurious, 2) == 1;
  bool last = true;
  if (weakly) {
    const weak_memory::outcome placed = run.weak.place(self, at, asked, may_fail);
    writes = placed.writes;
    spurious = placed.spurious;
    last = placed.last;
  } else {
    if (spurious) [[unlikely]] {
      run.loops.expect_retry(self);
      writes = false;
    }
    deliver(asked, asked.address, size, writes);
    run.synchronise(self, at, asked, writes);
  }
  if (spurious) [[unlikely]] {
    run.budgets.spend(self, self.quirks.cas);
    ++self.laps.now.oddities;
  }
  if (asked.op != operation::store) self.laps.now.missed_last = spurious || !last;
  if (!usual && run.tracing) {
    run.trace_step(self, run.describe(at, asked, writes) + (spurious ? " (spurious)" : "") +
                             (last ? "" : (writes ? " (overwritten)" : " (stale)")));
  }
  if (!last && run.logic && run.is_observed(self, at)) [[unlikely]]
    tell_logic_of_lag(step, asked, writes);
  if (writes) {
    use.stored = true;
    rules::before_write(step);
    if (last && !same_value(asked.address, asked.value, size)) {
      copy_value(asked.address, asked.value, size);
      run.loops.changed(self);
    }
    run.heap.blocks.published(asked.value, size);
  }
  if (run.schedule.source->recording && !(weakly && run.weak.follows_sources()))
    run.schedule.add_touch({at.id, writes});
  return writes;
}

[[gnu::noinline]] bool probe(explored_step step, atomic_request& asked) {
  const std::string expected(static_cast<const char*>(asked.seen),
                             asked.op == operation::update ? 0 : asked.type->size);
  perform_any_atomic(step, asked);
  const unwatched_scope first_half(step.self, same_value(expected.data(), asked.seen, expected.size()));
  step.observe(false);
  return false;
}

[[gnu::noinline]] void run_visibly(explored_step step, const cell_request& asked) {
  execution& run = step.host;
  fiber_thread& self = step.self;
  explored_record& at = *step.at;
  if (run.has_stopped()) return asked.run(asked.context);
  const std::size_t line = run.steps.steps.size();
  run.trace_step(self, asked.op == operation::write ? run.describe(at, asked.name)
                                                    : run.describe(at, asked.name, false, asked.address));
  if (asked.op != operation::read) rules::before_write(step);
  asked.run(asked.context);
  if (!run.has_stopped() && asked.op == operation::write)
    run.steps.steps[line].action = run.describe(at, asked.name, true, asked.address);
}

}  // namespace

[[gnu::noinline]] bool perform_any_atomic(explored_step step, atomic_request& asked) {
  return perform_atomic<0>(step, asked);
}

bool execution::access(thread_state& thread, atomic_request& asked) {
  fiber_thread& self = as_fiber(thread);
  // What the last iteration read is no part of the thread's state.
  if ((self.wipe_to != nullptr || schedule.source->wants_advice) &&
      (asked.op == operation::load || asked.op == operation::update))
    std::memset(asked.seen, 0, asked.type->size);
  loops.arrive(self, asked.address, asked.where);
  const bool going = schedule.yield(self, asked);
  explored_step step(*this, self, asked);
  if (!going) [[unlikely]]
    return perform_unchecked(asked);
  if (asked.probe) [[unlikely]]
    return probe(step, asked);
  bool writes = false;
  switch (is_weak || tracing ? 0 : asked.type->size) {
    case 1: writes = perform_atomic<1>(step, asked); break;
    case 4: writes = perform_atomic<4>(step, asked); break;
    case 8: writes = perform_atomic<8>(step, asked); break;
    default: writes = perform_any_atomic(step, asked);
  }
  step.observe(writes);
  return writes;
}

void execution::access(thread_state& thread, const cell_request& asked) {
  fiber_thread& self = as_fiber(thread);
  // If two accesses to a cell could be swapped they race, which either order shows. Only the logic can tell
  // more.
  const bool going = what().schedule_cells || logic ? schedule.yield(self, asked)
                                                    : schedule.yield_rarely(self, {asked.where});
  explored_step step(*this, self, asked);
  if (!going) [[unlikely]]
    return asked.run(asked.context);

  explored_record& at = *step.at;
  const bool writes = asked.op != operation::read;
  if (what().schedule_cells) touch(at.id, writes);
  writes ? rules::check_write(step) : void(rules::check_use(step, asked));
  // A loop that writes the same value each time round can still be waiting.
  const std::size_t size =
      writes && at.type->trivial && at.type->size <= sizeof(std::uint64_t) ? at.type->size : 0;
  const std::uint64_t before = bits_of(asked.address, size);
  if (tracing) {
    run_visibly(step, asked);
  } else {
    if (writes) rules::before_write(step);
    asked.run(asked.context);
  }
  if (writes && (size == 0 || bits_of(asked.address, size) != before)) loops.changed(self);
  // Copying the value may have taken steps of its own.
  begin_step(self, asked.name, asked.where, &at);
  step.observe(writes);
}

void execution::fence(thread_state& thread, std::memory_order order, site where) {
  fiber_thread& self = as_fiber(thread);
  if (!schedule.yield_rarely(self, {where})) return;
  schedule.begin_event(self, operation::fence, "fence", where, nullptr);
  self.clocks.fence(order);
  if (is_weak && order == std::memory_order_seq_cst) weak.fence(self);
  if (tracing) trace_step(self, describe_fence(order));
}

}  // namespace ghost::detail
