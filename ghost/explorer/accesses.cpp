// Accesses to atomics and cells in the explorer.
#include <ghost/explorer/accesses.hpp>

namespace ghost::detail {

namespace {

bool perform_unchecked(atomic_request& asked) {
  const std::size_t size = asked.type->size;
  const bool writes = would_write(asked, asked.address, size);
  deliver(asked, asked.address, size, writes);
  if (writes) copy_value(asked.address, asked.value, size);
  return writes;
}

}  // namespace

void execution::report_race(fiber_thread& self, const explored_record& at, const access_mark& earlier) {
  fail(self, race(self, at, earlier));
}

template <std::size_t Size>
[[gnu::always_inline]] inline bool execution::perform_atomic(fiber_thread& self, explored_record& at,
                                                             atomic_request& asked) {
  constexpr bool usual = Size != 0;
  const std::size_t size = usual ? Size : asked.type->size;
  access_history::use& use = check_use(self, at, asked);
  if (has_stopped()) [[unlikely]]
    return perform_unchecked(asked);
  if (asked.op != operation::store) watch(self, at, &use, size);

  // The constructor may have given it an address.
  if (at.version == 0) heap_.published(asked.address, size);

  bool writes = would_write(asked, asked.address, size);
  const bool spurious = asked.weak && writes && self.run.spurious_cas < plan_.how.spurious_failures &&
                        decide(self, choice_kind::spurious, 2) == 1;
  if (spurious) [[unlikely]] {
    ++self.run.spurious_cas;
    self.run.retry = true;
    writes = false;
  }
  bool last = true;
  if (!usual && weak_) {
    writes = place_weakly(self, at, asked, spurious, last);
  } else {
    deliver(asked, asked.address, size, writes);
    synchronise(self, at, asked, writes);
  }
  if (!usual && tracing) {
    trace_step(self, describe(at, asked, writes) + (spurious ? " (spurious)" : "") +
                         (last ? "" : (writes ? " (overwritten)" : " (stale)")));
  }
  if (writes) {
    use.stored = true;
    before_write(self, at);
    if (last && !same_value(asked.address, asked.value, size)) {
      copy_value(asked.address, asked.value, size);
      ++at.version;
      ++self.run.changes;
      if (!(at.watchers - self.alone).empty()) disturb(self, at);
    }
    heap_.published(asked.value, size);
  }
  touch(at.id, writes);
  return writes;
}

[[gnu::noinline]] bool execution::perform_any_atomic(fiber_thread& self, explored_record& at,
                                                     atomic_request& asked) {
  return perform_atomic<0>(self, at, asked);
}

[[gnu::noinline]] bool execution::probe(fiber_thread& self, explored_record& at, atomic_request& asked) {
  const std::string expected(static_cast<const char*>(asked.seen),
                             asked.op == operation::update ? 0 : asked.type->size);
  perform_any_atomic(self, at, asked);
  const unwatched_scope first_half(self, same_value(expected.data(), asked.seen, expected.size()));
  end_access(self, at, false);
  return false;
}

bool execution::access(thread_state& thread, atomic_request& asked) {
  fiber_thread& self = as_fiber(thread);
  const bool going = yield(self);
  explored_record& at = begin_access(self, asked);
  if (!going) [[unlikely]]
    return perform_unchecked(asked);
  if (asked.probe) [[unlikely]]
    return probe(self, at, asked);
  bool writes = false;
  switch (weak_ || tracing ? 0 : asked.type->size) {
    case 1: writes = perform_atomic<1>(self, at, asked); break;
    case 4: writes = perform_atomic<4>(self, at, asked); break;
    case 8: writes = perform_atomic<8>(self, at, asked); break;
    default: writes = perform_any_atomic(self, at, asked);
  }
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
  if (writes) {
    if (const access_mark* earlier = at.history.racing_access(self.clocks)) [[unlikely]]
      report_race(self, at, *earlier);
    self.mark(at.history.restart(), asked.name, asked.where);
    ++at.version;
    ++self.run.changes;
  } else {
    access_history::use& use = check_use(self, at, asked);
    watch(self, at, self.run.unscheduled <= 1 ? &use : nullptr, comparable_size(at));
  }
  if (tracing || (writes && !(at.watchers - self.alone - disturbed_).empty())) {
    run_visibly(self, at, asked);
  } else {
    if (writes) before_write(self, at);
    asked.run(asked.context);
  }
  // Copying the value may have taken steps of its own.
  begin_step(self, asked.name, asked.where, &at);
  end_access(self, at, writes);
}

[[gnu::noinline]] void execution::run_visibly(fiber_thread& self, explored_record& at,
                                              const cell_request& asked) {
  if (has_stopped()) return asked.run(asked.context);
  const std::size_t line = steps.steps.size();
  if (tracing) {
    trace_step(self, asked.op == operation::write ? describe(at, asked.name)
                                                  : describe(at, asked.name, false, asked.address));
  }
  const std::size_t size = comparable_size(at);
  const std::uint64_t before = bits_of(asked.address, size);
  if (asked.op != operation::read) before_write(self, at);
  asked.run(asked.context);
  if (has_stopped() || asked.op == operation::read) return;
  if (size == 0 || bits_of(asked.address, size) != before) disturb(self, at);
  if (tracing && asked.op == operation::write)
    steps.steps[line].action = describe(at, asked.name, true, asked.address);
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
