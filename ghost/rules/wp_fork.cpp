// Holders that pass resources between threads without a step: parcels and the commons.
#include <ghost/logic/parcel.hpp>
#include <ghost/rules/operation.hpp>

namespace ghost {

using detail::checker;
using detail::node;
using detail::thread_logic;

// The id is drawn here, not at `pack`, so that a search can put an `unpack` before it.
parcel::parcel() {
  detail::thread_context& self = detail::current_thread();
  id_ = self.owner->fresh_id(self);
  serial_ = self.owner->serial;
}

void parcel::use() {
  detail::thread_context& self = detail::current_thread();
  detail::host& runtime = *self.owner;
  if (serial_ != runtime.serial) {
    // It was made outside the execution, and who uses it first depends on the schedule.
    contents_ = nullptr;
    id_ = checker::own_ids | reinterpret_cast<std::uintptr_t>(this);
    serial_ = runtime.serial;
  }
  if (!runtime.stopped) runtime.touch_between_steps(self, id_);
}

// The two then share an id, which can only add to the orders that are tried.
parcel::parcel(parcel&& other) noexcept {
  other.use();
  contents_ = std::exchange(other.contents_, nullptr);
  id_ = other.id_;
  serial_ = other.serial_;
}

parcel& parcel::operator=(parcel&& other) noexcept {
  parcel old(std::move(other));
  use();
  std::swap(contents_, old.contents_);
  return *this;
}

parcel::~parcel() {
  use();
  if (contents_) unpack({});
}

void parcel::pack_claims(detail::function_ref<void()> claims, detail::site where) {
  detail::perform_or_scout("pack", where, [&](thread_logic& self) {
    use();
    if (self.logic.scouting) {
      // The ledger stands still. But the parcel must be full, so that its destructor takes the same step.
      contents_ = &self.logic.commons;
      return detail::scout::follow(self, claims);
    }
    forbid_in_predicate(self, "parcel::pack", where);
    if (!contents_) contents_ = &self.logic.held.make_root(node::kind::parcel);
    transfer(self, *self.acting->holder, *contents_, nullptr, "a parcel cannot be packed", claims);
  });
}

void parcel::unpack(detail::site where) {
  detail::perform_or_scout("unpack", where, [&](thread_logic& self) {
    use();
    if (self.logic.scouting) return void(contents_ = nullptr);
    forbid_in_predicate(self, "parcel::unpack", where);
    if (!contents_) {
      refuse(self, {.kind = violation_kind::missing_resource,
                    .message = "the parcel is empty: it is not packed yet, or was unpacked or moved from",
                    .where = where});
    }
    self.logic.held.pour(*contents_, *self.acting->holder, self.where);
    self.logic.held.drop(*std::exchange(contents_, nullptr));
  });
}

void detail::disown(function_ref<void()> claims, site where) {
  perform_or_scout("disown", where, [&](thread_logic& self) {
    if (self.logic.scouting) return scout::follow(self, claims);
    forbid_in_predicate(self, "ghost::disown", where);
    self.logic.touch(checker::commons_id, true);
    const scratch_root claimed(self.logic);
    transfer(self, *self.acting->holder, *claimed, nullptr, "the thread cannot disown what it lacks", claims);
    self.logic.held.pour(*claimed, self.logic.commons, where);
  });
}

}  // namespace ghost
