// The lifetimes of locations in the explorer.
#include <ghost/explorer/execution.hpp>

namespace ghost::detail {

[[gnu::always_inline]] inline explored_record& execution::new_record() {
  if (record_count_ == records_.size()) [[unlikely]]
    records_.push_back(std::make_unique<explored_record>());
  return *records_[record_count_++];
}

[[gnu::always_inline]] inline void execution::open(explored_record& at, const void* address,
                                                   const location_type& type, site where) {
  open_record(at, address, type, where);
  at.ordinal = ++ordinals_;
  at.watchers = at.users = {};
  at.version = at.last_turn = at.last_idle = at.last_unowned = 0;
  at.last_notify.when = 0;
  if (weak_) at.stores.clear();
  if (type.endless) [[unlikely]]
    endless_.insert(key_of(address));
}

explored_record& execution::meet_external(const void* address, const location_type& type) {
  explored_record*& known = locations_[key_of(address)];
  if (known == nullptr) known = &new_record();
  explored_record& at = *known;
  open(at, address, type, {});
  // By address, as who meets it first depends on the schedule.
  at.id = key_of(address) | object_id{1} << 62U;
  remember_external(at);
  if (const access_mark* construction = placed_.find(key_of(address))) at.history.restart() = *construction;
  return at;
}

void execution::create(thread_state& self, const void* address, const location_type& type, site where) {
  // A static may be made in the first execution only. To look the same in all, it is met at its first access.
  if (is_static(address)) [[unlikely]] {
    if (explored_record** known = locations_.find(key_of(address))) {
      (*known)->destroyed = true;
      locations_.erase(key_of(address));
    }
    // An endless one may only be renewed, which counts as an atomic store.
    if (type.endless) return;
    self.clocks.tick();
    return self.mark(placed_[key_of(address)], "construction", where);
  }
  explored_record*& known = locations_[key_of(address)];
  if (type.endless && known != nullptr && is_renewal(*known, type)) [[unlikely]]
    return renew(as_fiber(self), *known, where);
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
  self.mark(at.history.restart(), "construction", where);
}

void execution::renew(fiber_thread& self, explored_record& at, site where) {
  const bool external = at.external;
  disturb(self, at);
  touch(at.id, true);
  open(at, at.address, *at.type, where);
  at.external = external;
  at.history.restart() = {};
  // Whether an address is used again can depend on malloc, which must not shift later ids or events.
  fresh_id(self);
  self.clocks.tick();
}

void execution::destroy(thread_state& thread, const void* address, const location_type& type) {
  fiber_thread& self = as_fiber(thread);
  explored_record& at = record_at(address, type);
  // The end of a location that is the thread's own is not worth a step.
  const bool own = (at.users - self.alone).empty() && at.claimed == nullptr && !at.destroyed &&
                   type.trivial && at.history.racing_write(self.clocks) == nullptr;
  if (!own && !has_stopped()) destroy_visibly(self, at);
  if (plan_.schedule_cells && !has_stopped()) touch(at.id, true);
  alive_ -= at.destroyed || at.external ? 0 : 1;
  at.destroyed = true;
  at.claimed = nullptr;
  self.mark(at.history.restart(), "destroy", self.where);
}

void execution::destroy_visibly(fiber_thread& self, explored_record& at) {
  if (at.claimed != nullptr && !yield(self)) return;
  begin_event(self, operation::destroy, "destroy", self.where, &at);
  if (tracing) trace_step(self, describe(at, "destroy"));
  if (at.destroyed) return fail(self, use_after_free(at));
  if (const access_mark* earlier = at.history.racing_access(self.clocks))
    return report_race(self, at, *earlier);
  if (!at.type->trivial || !at.waiters.empty()) {
    if (auto wrong = misuse_of_destructor(at)) return fail(self, std::move(*wrong));
  }
  if (unfinished_ > 1) disturb(self, at);
  if (plan_.how.uncovered) note_uncovered(at);
  if (at.claimed != nullptr) {
    const observing section(self);
    logic->destroying(self, at, self.where);
  }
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

}  // namespace ghost::detail
