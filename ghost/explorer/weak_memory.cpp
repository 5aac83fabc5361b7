#include <algorithm>

#include <fmt/format.h>

#include <ghost/explorer/execution.hpp>
#include <ghost/report/sites.hpp>

namespace ghost::detail {

namespace {

store_history::placement placement_of(const atomic_request& asked, unsigned position, bool writes) {
  return {position, asked.op != operation::store, writes, order_of(asked, writes)};
}

bool writes_on(const atomic_request& asked, const store_history::store& found) {
  return would_write(asked, found.value.data(), asked.type->size);
}

explored_record::lag& lag_of(explored_record& at, const fiber_thread& self) {
  const auto known = std::ranges::find(at.lags, self.index(), &explored_record::lag::thread);
  return known != at.lags.end() ? *known : at.lags.emplace_back(explored_record::lag{self.index(), 0, 0, 0});
}

/// Whether the thread that made this store had already seen one after `position`.
bool follows_later_store(const access_mark& made, const store_history& stores, unsigned position) {
  const auto is_before = [&](unsigned thread, epoch when) {
    return thread == made.thread && when <= made.when;
  };
  for (unsigned p = position + 1; p <= stores.last(); ++p) {
    if (is_before(stores[p].mark.thread, stores[p].mark.when) ||
        std::ranges::any_of(stores[p].reads,
                            [&](const auto& read) { return is_before(read.thread, read.first); }))
      return true;
  }
  return false;
}

/// Release and acquire are enough if the thread has read from one that knew better. Otherwise this is empty.
std::string cure_for_lag(const thread_state& self, const store_history& stores, unsigned position) {
  for (unsigned age = 1; age <= std::min<std::size_t>(self.missed_count, self.missed.size()); ++age) {
    const missed_edge& edge = self.missed[(self.missed_count - age) % self.missed.size()];
    if (follows_later_store(edge.store, stores, position))
      return missing_orders(edge) + " would rule that out";
  }
  return {};
}

}  // namespace

void weak_memory::begin_run() {
  run_.logic_lapsed = false;
  accesses_ = era_began_ = 0;
  const plan& what = run_.what();
  follows_sources_ =
      run_.is_weak && run_.schedule.source->follow_sources && !keeps_order && !what.schedule_cells;
  if (run_.is_weak) sc_order_.clear();
}

bool weak_memory::follows_sources() const { return follows_sources_ && !run_.schedule.is_alone(); }

void weak_memory::order_matters() {
  if (follows_sources() && run_.schedule.source->recording) run_.schedule.source->needs_order = true;
}

void weak_memory::enter_era(explored_record& at) {
  constexpr std::uint64_t accesses_in_era = 1U << 15U;
  constexpr unsigned stores_in_long_run = 8;
  constexpr double least_wait = 1e-3;
  if (accesses_ == 0) era_began_ = run_.time();
  const bool full = ++accesses_ % accesses_in_era == 0;
  const double waited = static_cast<double>(run_.time() - era_began_) / 1e9;
  if (full || (run_.what().lenient_logic && waited > 0.99 * std::max(run_.what().how.patience, least_wait))) {
    if (full)
      run_.omit(fmt::format("a store reached every thread within {} atomic accesses", accesses_in_era));
    ++era_;
    era_began_ = run_.time();
    sc_order_.clear();
  }
  store_history& stores = at.stores();
  const bool fresh = stores.empty();
  if (fresh) stores.start(at.address, at.type->size);
  if (std::exchange(stores.era, era_) == era_ && !fresh) return;
  if (stores.last() > 0) order_matters();
  if (!fresh) stores.settle(accesses_ < accesses_in_era ? store_history::capacity : stores_in_long_run);
  at.lags.clear();
  at.last_stale = at.last_stale_write = 0;
}

void weak_memory::explain_lag(fiber_thread& self, const explored_record& at, const atomic_request& asked,
                              unsigned position) {
  const access_mark& missed = at.stores()[position + 1].mark;
  run_.budgets.take(
      liberty::stale_read, self,
      fmt::format("the {} of {} at {} {} the {} at {}", asked.name, run_.location_name(at),
                  detail::place(asked.where), asked.op == operation::store ? "lands before" : "misses",
                  missed.name, detail::place(missed.where)),
      cure_for_lag(self, at.stores(), position));
}

void weak_memory::offer(const explored_record& at, option made, turn_number overtaken) {
  options_[count_] = made;
  turns_[count_++] = follows_sources() ? at.stores()[made.position].turn : overtaken;
}

void weak_memory::offer_stale(fiber_thread& self, explored_record& at, const atomic_request& asked,
                              bool may_fail, unsigned floor) {
  store_history& stores = at.stores();
  decisions& search = *run_.schedule.source;
  const explored_record::lag& lag = lag_of(at, self);
  // An access with ghost code is not the same step at an earlier turn.
  const bool movable = !self.watched && self.depth == 0;
  turn_number earliest = run_.schedule.turn;
  for (unsigned p = stores.last(); p-- > floor;) {
    earliest = std::min(earliest, stores[p + 1].turn);
    // A wait that misses a store is woken by a notification that follows the store, even one that has run.
    const bool unblocked = at.last_notify.when != 0 && at.notified_at >= earliest;
    if (asked.op == operation::wait && unblocked &&
        same_value(asked.seen, stores[p].value.data(), asked.type->size))
      continue;
    const bool matches = writes_on(asked, stores[p]), again = lag.missed == stores[p + 1].serial;
    const bool too_often = (again ? lag.times : 0) >= run_.what().how.stale_reads;
    const bool has_spun = again && lag.spins != self.laps.now.spins;
    for (const bool fails : {false, true}) {
      if (fails && (!may_fail || !matches || has_spun)) continue;
      const store_history::placement placed = placement_of(asked, p, matches && !fails);
      // The logic speaks of the last store, so for it the seq_cst order is the order of execution.
      if (placed.order == std::memory_order_seq_cst && run_.is_observed(self, at)) continue;
      if (!stores.allows(self.clocks, placed, sc_order_)) {
        search.footprint.refused = true;
      } else if (placed.reads && (too_often || has_spun)) {
        // It would not be stale at all, had the thread run earlier.
        if (follows_sources() && !search.depends_on(stores[p + 1].turn)) {
          order_matters();
        } else if (!has_spun && (search.recording || !follows_sources())) {
          run_.budgets.refuse_stale_read(self);
        }
      } else {
        // Nor can it move to before a stale access that it must follow.
        const bool pinned = !movable || earliest < (placed.writes ? at.last_stale : at.last_stale_write);
        offer(at, {p, fails}, pinned ? 0 : earliest);
      }
    }
  }
}

weak_memory::option weak_memory::choose(fiber_thread& self, explored_record& at, const atomic_request& asked,
                                        bool may_fail) {
  store_history& stores = at.stores();
  bool cut = false;
  const unsigned last = stores.last(), floor = asked.fresh ? last : stores.floor(self.clocks, cut);
  if (cut && run_.omission.empty()) run_.omit("an access went back at most 64 stores");
  if (cut || asked.fresh || asked.op == operation::wait) order_matters();

  count_ = 0;
  offer(at, {last, false}, 0);
  if (may_fail && writes_on(asked, stores[last])) offer(at, {last, true}, 0);
  if (floor != last) offer_stale(self, at, asked, may_fail, floor);
  if (follows_sources()) {
    return options_[run_.schedule.decide(self, choice_kind::store, count_, nullptr, turns_.data())];
  }
  return options_[count_ == 1 ? 0 : run_.schedule.decide(self, choice_kind::store, count_, turns_.data())];
}

void weak_memory::describe_to_search(const explored_record& at, const atomic_request& asked,
                                     unsigned position, bool writes) {
  turn_footprint::placed_access& placed = run_.schedule.source->footprint.placed;
  if (placed.object != 0) order_matters();
  const store_history::store& source = at.stores()[position];
  const bool displaced = source.glued && position > 0 && writes_on(asked, at.stores()[position - 1]);
  placed = {at.id,
            source.turn,
            asked.op != operation::store,
            writes,
            !writes && writes_on(asked, source),
            position == at.stores().last(),
            displaced};
}

weak_memory::outcome weak_memory::place(fiber_thread& self, explored_record& at, atomic_request& asked,
                                        bool may_fail) {
  store_history& stores = at.stores();
  enter_era(at);
  sc_order_.begin_access(self.clocks, &stores);
  const auto [position, spurious] = choose(self, at, asked, may_fail);
  const store_history::store& source = stores[position];
  const bool writes = !spurious && writes_on(asked, source), last = position == stores.last();
  const store_history::placement placed = placement_of(asked, position, writes);
  const missed_edge edge{source.mark, asked.where, releases(source.order), acquires(placed.order)};
  if (follows_sources() && run_.schedule.source->recording) describe_to_search(at, asked, position, writes);
  if (spurious) run_.loops.expect_retry(self);

  deliver(asked, source.value.data(), asked.type->size, writes);
  const bool same = writes && same_value(asked.value, source.value.data(), asked.type->size);
  if (!last) {
    const store_history::store& next = stores[position + 1];
    run_.logic_lapsed = run_.what().lenient_logic;
    if (run_.reporting) explain_lag(self, at, asked, position);
    at.last_stale = run_.schedule.turn;
    if (writes) at.last_stale_write = run_.schedule.turn;
    if (writes && !(placed.reads && same)) run_.loops.disturb(self);
    if (writes && next.idle) run_.loops.retract(run_.threads[next.mark.thread]);
    if (placed.reads) {
      explored_record::lag& lag = lag_of(at, self);
      lag = {self.index(), next.serial, lag.missed == next.serial ? lag.times + 1 : 1, self.laps.now.spins};
      ++self.laps.now.oddities;
    }
  }
  if (store_history::store* fresh = stores.place(self.clocks, placed, sc_order_)) {
    fresh->value.assign(static_cast<const char*>(asked.value), asked.type->size);
    self.mark(fresh->mark, asked.name, asked.where);
    fresh->turn = run_.schedule.turn;
    // An annotation that acquires from the atomic looks there.
    if (last && at.type->bare) at.carried = fresh->carried;
    fresh->idle = same && !placed.reads;
  }
  if (placed.reads && !self.clocks.knows(edge.store.thread, edge.store.when))
    run_.note_missed_edge(self, edge);
  return {writes, spurious, last};
}

void weak_memory::fence(fiber_thread& self) {
  scratch_.clear();
  sc_order_.add_before_fence(self.clocks, scratch_);
  for (const auto& at : run_.locations.all()) {
    if (at->has_stores() && at->stores().era == era_) at->stores().add_before_fence(self.clocks, scratch_);
  }
  sc_order_.close(scratch_);
  sc_order_.add_event(self.clocks, nullptr, scratch_);
}

}  // namespace ghost::detail
