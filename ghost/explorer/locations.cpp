#include <dlfcn.h>

#include <ghost/explorer/execution.hpp>

namespace ghost::detail {

[[gnu::always_inline]] inline explored_record& location_table::new_record() {
  if (!forgotten_.empty()) {
    explored_record& again = *forgotten_.back();
    forgotten_.pop_back();
    return again;
  }
  if (record_count_ == records_.size()) [[unlikely]]
    records_.push_back(std::make_unique<explored_record>());
  return *records_[record_count_++];
}

[[gnu::always_inline]] inline void location_table::open(explored_record& at, const void* address,
                                                        const location_type& type, site where) {
  run_.open_record(at, address, type, where);
  at.ordinal = ++ordinals_;
  at.users = {};
  at.contenders.clear();
  at.last_turn = at.last_idle = at.last_unowned = at.awaited_by = 0;
  at.last_notify.when = 0;
  at.refused = at.was_used = false;
  if (run_.is_weak) at.forget_stores();
}

void location_table::begin_run() {
  locations_.clear();
  forgotten_.clear();
  placed_.clear();
  record_count_ = alive_ = ordinals_ = 0;
}

// By address, as who meets it first depends on the schedule.
static object_id external_id(const void* address) { return key_of(address) | object_id{1} << 62U; }

object_id location_table::id_at(const void* address) {
  if (address == nullptr) return 0;
  explored_record** known = locations_.find(key_of(address));
  return known != nullptr ? (*known)->id : external_id(address);
}

explored_record& location_table::meet_external(const void* address, const location_type& type) {
  explored_record*& known = locations_[key_of(address)];
  if (known == nullptr) known = &new_record();
  explored_record& at = *known;
  open(at, address, type, {});
  at.id = external_id(address);
  run_.remember_external(at);
  if (const access_mark* construction = placed_.find(key_of(address))) at.history.restart() = *construction;
  return at;
}

void location_table::forget(explored_record& at) {
  at.destroyed = true;
  if (find(at.address) != &at) return;
  locations_.erase(key_of(at.address));
  // The logic, a trace's states, the list of what is uncovered and a thread that waits all keep pointers to
  // records.
  if (at.type->bare && !run_.logic && !run_.keeps_states && !run_.what().how.uncovered &&
      at.waiters.empty() && at.awaited_by == 0)
    forgotten_.push_back(&at);
}

void location_table::create(fiber_thread& self, const void* address, const location_type& type, site where) {
  // A static may be made in the first execution only. To look the same in all, it is met at its first access.
  if (run_.is_static(address)) [[unlikely]] {
    if (explored_record** known = locations_.find(key_of(address))) {
      (*known)->destroyed = true;
      locations_.erase(key_of(address));
    }
    self.clocks.tick();
    return self.mark(placed_[key_of(address)], "construction", where);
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
  at.id = run_.fresh_id(self);
  self.clocks.tick();
  self.mark(at.history.restart(), "construction", where);
}

void location_table::destroy(fiber_thread& self, const void* address, const location_type& type) {
  explored_record& at = this->at(address, type);
  // The end of a location that is the thread's own is not worth a step.
  const bool own = (at.users - self.alone).empty() && at.claimed == nullptr && !run_.has_foreseen &&
                   !at.destroyed && type.trivial && at.history.racing_write(self.clocks) == nullptr;
  if (!own && !run_.has_stopped()) destroy_visibly(self, at);
  if (run_.what().schedule_cells && !run_.has_stopped()) run_.touch(at.id, true);
  alive_ -= at.destroyed || at.external ? 0 : 1;
  at.destroyed = true;
  at.claimed = nullptr;
  self.mark(at.history.restart(), "destroy", self.where);
}

void location_table::destroy_visibly(fiber_thread& self, explored_record& at) {
  // What is claimed may depend on a prophecy, and the scheduling points must not.
  if ((at.claimed != nullptr || run_.has_foreseen) &&
      !run_.schedule.yield(self, next_step{self.where, at.address, true, operation::destroy}))
    return;
  run_.schedule.begin_event(self, operation::destroy, "destroy", self.where, &at);
  if (run_.tracing) run_.trace_step(self, run_.describe(at, "destroy"));
  if (at.destroyed) return run_.fail(self, run_.use_after_free(at));
  if (const access_mark* earlier = at.racing_access(self.clocks)) return run_.report_race(self, at, *earlier);
  if (!at.type->trivial || !at.waiters.empty()) {
    if (auto wrong = run_.misuse_of_destructor(at)) return run_.fail(self, std::move(*wrong));
  }
  if (at.users != self.alone) run_.loops.changed(self);
  if (run_.what().how.uncovered) note_uncovered(at);
  if (at.claimed != nullptr) {
    const observing section(self);
    run_.logic->destroying(self, at, self.where);
  }
}

void location_table::note_uncovered(const explored_record& at) {
  const std::string_view kind = at.type->kind;
  if (!run_.what().how.uncovered || at.claimed != nullptr || at.users.size() < 2 ||
      (kind != "atomic" && kind != "cell"))
    return;
  constexpr std::size_t most_listed = 1000;
  if (run_.uncovered.size() < most_listed)
    run_.uncovered.insert(run_.location_name(at) + ", made at " + place(at.made_at));
}

void location_table::refuse_destroyed(fiber_thread& self, const explored_record& at) {
  if (run_.has_stopped()) return unwind(self, true);
  violation v = run_.use_after_free(at);
  v.action = run_.describe(at, self.action);
  run_.fail_for_good(self, std::move(v));
}

void location_table::check_at_end(fiber_thread& main) {
  if (run_.has_strangers()) {
    for (const void* address : run_.take_strangers()) {
      if (explored_record** touched = locations_.find(key_of(address)))
        return run_.fail(main, run_.stranger(**touched));
    }
  }
  if (alive_ == 0 && !run_.what().how.uncovered) return;
  std::vector<const location_record*> leaked;
  for (const auto& at : all()) {
    if (at->destroyed) continue;
    note_uncovered(*at);
    Dl_info library;
    if (!at->external && dladdr(at->address, &library) == 0) leaked.push_back(at.get());
  }
  if (run_.what().how.check_leaks && !leaked.empty()) run_.fail(main, run_.leak(leaked));
}

}  // namespace ghost::detail
