#include <array>

#include <ghost/explorer/execution.hpp>

namespace ghost::detail {

namespace {

store_history::placement placement_of(const atomic_request& asked, unsigned position, bool writes) {
  return {position, asked.op != operation::store, writes, order_of(asked, writes)};
}

}  // namespace

unsigned weak_memory::choose_position(fiber_thread& self, explored_record& at, const atomic_request& asked) {
  store_history& stores = at.stores;
  bool cut = false;
  const unsigned floor = stores.floor(self.clocks, cut);
  if (cut && run_.omission.empty()) run_.omit("an access went back at most 64 stores");
  if (floor == stores.last()) return floor;
  if (run_.loops.tries_out(self)) {
    const store_history::placement again =
        placement_of(asked, floor, would_write(asked, stores[floor].value.data(), asked.type->size));
    if (again.writes || !stores.allows(self.clocks, again, sc_order_)) return stores.last();
    return self.run.retry = true, floor;
  }

  auto lag = std::ranges::find(at.lags, self.index(), &explored_record::lag::thread);
  if (lag == at.lags.end()) lag = at.lags.insert(lag, {self.index(), 0, 0, 0});
  // An access with ghost code is not the same step at an earlier turn.
  const bool movable = !self.watched && self.depth == 0;

  std::array<unsigned, store_history::capacity> positions;
  std::array<turn_number, store_history::capacity> overtaken;
  positions[0] = stores.last();
  overtaken[0] = 0;
  unsigned count = 1;
  turn_number earliest = run_.schedule.turn;
  for (unsigned p = stores.last(); p-- > floor;) {
    earliest = std::min(earliest, stores[p + 1].turn);
    const char* value = stores[p].value.data();
    const store_history::placement placed =
        placement_of(asked, p, would_write(asked, value, asked.type->size));
    // The logic speaks of the last store, so for it the seq_cst order is the order of execution.
    if (placed.order == std::memory_order_seq_cst && run_.is_observed(self, at)) continue;
    // A wait that misses a store is woken by a notification that follows the store, even one that has run.
    const bool unblocked =
        run_.what().first_edition || (at.last_notify.when != 0 && at.notified_at >= earliest);
    if (asked.op == operation::wait && unblocked && same_value(asked.seen, value, asked.type->size)) continue;
    const bool again = placed.reads && lag->missed == stores[p + 1].serial;
    if ((again && lag->spins != self.run.spins) || !stores.allows(self.clocks, placed, sc_order_)) continue;
    if (placed.reads && (again ? lag->times : 0) >= run_.what().how.stale_reads) {
      run_.budgets.refuse_stale_read(self);
      continue;
    }
    // Nor can it move to before a stale access that it must follow.
    const bool pinned = !movable || earliest < (placed.writes ? at.last_stale : at.last_stale_write);
    positions[count] = p;
    overtaken[count++] = pinned ? 0 : earliest;
  }
  const unsigned position =
      positions[count == 1 ? 0 : run_.schedule.decide(self, choice_kind::store, count, overtaken.data())];
  if (position != stores.last() && asked.op != operation::store) {
    const std::uint32_t missed = stores[position + 1].serial;
    *lag = {self.index(), missed, lag->missed == missed ? lag->times + 1 : 1, self.run.spins};
    self.run.retry = true;
  }
  return position;
}

bool weak_memory::place(fiber_thread& self, explored_record& at, atomic_request& asked, bool fails,
                        bool& last) {
  store_history& stores = at.stores;
  if (stores.empty()) {
    stores.start(at.address, at.type->size);
    at.lags.clear();
    at.last_stale = at.last_stale_write = 0;
  }
  const unsigned position = fails || asked.fresh ? stores.last() : choose_position(self, at, asked);
  const store_history::store& source = stores[position];
  const bool writes = !fails && would_write(asked, source.value.data(), asked.type->size);
  const store_history::placement placed = placement_of(asked, position, writes);
  const missed_edge edge{source.mark, asked.where, releases(source.order), acquires(placed.order)};
  last = position == stores.last();
  if (!last) at.last_stale = run_.schedule.turn;
  if (!last && placed.reads) ++(writes ? self.run.quirks : self.run.misses);
  if (!last && writes) at.last_stale_write = run_.schedule.turn;

  deliver(asked, source.value.data(), asked.type->size, writes);
  if (!last && writes && !(placed.reads && same_value(asked.value, source.value.data(), asked.type->size)))
    ++self.run.breaks;
  if (store_history::store* fresh = stores.place(self.clocks, placed, sc_order_)) {
    fresh->value.assign(static_cast<const char*>(asked.value), asked.type->size);
    self.mark(fresh->mark, asked.name, asked.where);
    fresh->turn = run_.schedule.turn;
  }
  if (placed.reads && !self.clocks.knows(edge.store.thread, edge.store.when))
    run_.note_missed_edge(self, edge);
  return writes;
}

void weak_memory::fence(fiber_thread& self) {
  scratch_.clear();
  sc_order::add_strongly_before(self.clocks, scratch_);
  sc_order_.add_fences_before(self.clocks, scratch_);
  for (const auto& at : run_.locations.all()) {
    if (!at->stores.empty()) at->stores.add_before_fence(self.clocks, scratch_);
  }
  sc_order_.close(scratch_);
  sc_order_.add_event(self.clocks, true, scratch_);
}

}  // namespace ghost::detail
