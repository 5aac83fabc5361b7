// Holders that pass resources between threads without a step: parcels, mutexes and the commons.
#include <fmt/core.h>

#include <ghost/logic/lock_invariant.hpp>
#include <ghost/logic/parcel.hpp>
#include <ghost/rules/operation.hpp>
#include <ghost/rules/points_to.hpp>

namespace ghost {

using detail::checker;
using detail::node;
using detail::thread_logic;

namespace {

/// Empties a root into the acting frame, and erases it.
void take_over(thread_logic& self, node& root) {
  self.logic.held.pour(root, *self.acting->holder, self.where);
  self.logic.held.drop(root);
}

}  // namespace

// The id is drawn here, not at `pack`, so that a search can put an `unpack` before it.
parcel::parcel() { join_execution(detail::current_thread()); }

void parcel::join_execution(detail::thread_context& self) {
  if (serial_ == self.owner->serial && id_ != 0) return;
  contents_ = nullptr;
  id_ = self.owner->fresh_id(self);
  serial_ = self.owner->serial;
}

parcel::parcel(parcel&& other) noexcept
    : contents_(std::exchange(other.contents_, nullptr)),
      id_(std::exchange(other.id_, 0)),
      serial_(other.serial_) {}

parcel& parcel::operator=(parcel&& other) noexcept {
  parcel old(std::move(other));
  std::swap(contents_, old.contents_);
  std::swap(id_, old.id_);
  std::swap(serial_, old.serial_);
  return *this;
}

parcel::~parcel() {
  if (contents_ && serial_ == detail::current_thread().owner->serial) unpack({});
}

void parcel::pack_claims(detail::function_ref<void()> claims, detail::site where) {
  detail::perform("pack", where, [&](thread_logic& self) {
    forbid_in_predicate(self, "parcel::pack", where);
    join_execution(self.context);
    self.logic.touch(id_, true);
    if (!contents_) contents_ = &self.logic.held.make_root(node::kind::parcel);
    transfer(self, *self.acting->holder, *contents_, nullptr, "a parcel cannot be packed", claims);
  });
}

void parcel::unpack(detail::site where) {
  detail::perform("unpack", where, [&](thread_logic& self) {
    forbid_in_predicate(self, "parcel::unpack", where);
    join_execution(self.context);
    self.logic.touch(id_, true);
    if (!contents_) {
      refuse(self, {.kind = violation_kind::missing_resource,
                    .message = "the parcel is empty: it is not packed yet, or was unpacked or moved from",
                    .where = where});
    }
    take_over(self, *std::exchange(contents_, nullptr));
  });
}

void detail::disown(function_ref<void()> claims, site where) {
  perform("disown", where, [&](thread_logic& self) {
    forbid_in_predicate(self, "ghost::disown", where);
    self.logic.touch(checker::commons_id, true);
    const scratch_root claimed(self.logic);
    transfer(self, *self.acting->holder, *claimed, nullptr, "the thread cannot disown what it lacks", claims);
    self.logic.held.pour(*claimed, self.logic.commons, where);
  });
}

lock_invariant::lock_invariant(const void* mutex, const detail::location_type& type,
                               std::function<void()> claims, detail::site where) {
  detail::perform("protect", where, [&](thread_logic& self) {
    checker& logic = self.logic;
    forbid_in_predicate(self, "a lock_invariant's constructor", where);
    detail::location& at = live_location(self, mutex, type, where);
    if (at.claimed && at.claimed->guard) {
      refuse_misuse(self, fmt::format("{} already has a lock_invariant", logic.runtime.location_name(at)),
                    where, "claim both predicates in one");
    }
    detail::slot& of = at.claimed ? *at.claimed : enter_logic(self, at, detail::slot::kind::mutex);
    logic.touch(at.id, true);
    detail::mutex_guard& guard = logic.guards.make(std::move(claims), nullptr, &of);
    guard.holder = &logic.held.make_root(node::kind::mutex, &guard);
    of.guard = guard_ = &guard;
    serial_ = logic.runtime.serial;
    transfer(self, *self.acting->holder, *guard.holder, nullptr, "a mutex's predicate does not hold at first",
             guard.claims);
  });
}

lock_invariant::~lock_invariant() {
  if (!guard_ || serial_ != detail::current_thread().owner->serial) return;
  detail::perform("unprotect", {}, [&](thread_logic& self) {
    if (guard_->mutex) {
      self.logic.touch(guard_->mutex->id, true);
      guard_->mutex->guard = nullptr;
    }
    take_over(self, *guard_->holder);
    self.logic.guards.erase(*guard_);
  });
}

void checker::locked(thread_context& by, location& mutex, bool shared, site where) {
  perform_in_section(thread_of(by), where, [&](thread_logic& self) {
    mutex_guard* guard = mutex.claimed->guard;
    if (!guard) return;
    if (shared) return self.read_locks.push_back(guard->holder);
    if (guard->depth++ == 0) held.pour(*guard->holder, *self.acting->holder, where);
  });
}

void checker::unlocking(thread_context& by, location& mutex, bool shared, site where) {
  perform_in_section(thread_of(by), where, [&](thread_logic& self) {
    mutex_guard* guard = mutex.claimed->guard;
    if (!guard) return;
    if (shared) std::erase(self.read_locks, guard->holder);
    if (shared || guard->depth == 0) return;
    if (--guard->depth == 0) {
      transfer(self, *self.acting->holder, *guard->holder, nullptr,
               "a mutex's predicate does not hold at unlock", guard->claims);
    }
  });
}

}  // namespace ghost
