#include <algorithm>

#include <fmt/format.h>

#include <ghost/logic/lock_invariant.hpp>
#include <ghost/rules/explain.hpp>
#include <ghost/rules/is_lock.hpp>
#include <ghost/rules/operation.hpp>
#include <ghost/rules/points_to.hpp>
#include <ghost/rules/wp_access.hpp>

namespace ghost::detail {

namespace {

/// Null unless the lock still gives something to the frame that has this root.
node* lender_to(const read_lock& lock, const node& reader) {
  return lock.by && lock.by->holder == &reader && lock.mutex->guard ? lock.mutex->guard->holder : nullptr;
}

void unlock_shared(thread_logic& self, const slot& mutex) {
  std::vector<read_lock>& locks = self.read_locks;
  const auto lock = std::ranges::find(locks, &mutex, &read_lock::mutex);
  if (lock == locks.end()) return;
  const std::vector<resource> drawn = std::move(lock->drawn);
  locks.erase(lock);
  if (!mutex.guard) return;
  for (const resource& part : drawn) {
    self.logic.touch_whereabouts(mutex, true);
    if (move_resource(self, part, *self.acting->holder, *mutex.guard->holder)) continue;
    const slot& of = *slot_of(self.logic, part);
    violation found{.kind = violation_kind::missing_resource,
                    .message = "a shared lock is released without the share that it gave",
                    .needed = portion_text(self.logic, of, {part.share, part.element.view().data})};
    note_holders(self.logic, of, mutex.guard->holder, found);
    refuse(self, std::move(found));
  }
}

bool try_claim(thread_logic& self, const mutex_guard& guard, const frame& from) {
  const scratch_root claimed(self.logic);
  const bool held =
      probe(self, [&] { transfer(self, *from.holder, *claimed, nullptr, nullptr, guard.claims); });
  self.logic.held.pour(*claimed, held ? *self.acting->holder : *from.holder, self.where);
  return held;
}

/// A body that locks a recursive mutex again gets the predicate from the caller that has it, if it holds
/// there.
void lock_again(thread_logic& self, mutex_guard& guard) {
  frame* lender = self.acting;
  if (guard.locks.back().by != lender) {
    while (lender && !try_claim(self, guard, *lender)) lender = lender->caller;
  }
  guard.locks.push_back({self.acting, lender == self.acting ? nullptr : lender});
}

}  // namespace

bool is_read_locked(const thread_logic& self, const node& by, const node& root) {
  return std::ranges::any_of(self.read_locks,
                             [&](const read_lock& lock) { return lender_to(lock, by) == &root; });
}

bool draw_share(thread_logic& self, slot& of, const portion& part, node& reader) {
  ledger& held = self.logic.held;
  for (read_lock& lock : self.read_locks) {
    node* lender = lender_to(lock, reader);
    if (!lender) continue;
    self.logic.touch_whereabouts(*lock.mutex, true);
    portion lacking = part;
    if (const holding* here = part.element ? nullptr : held.gather(of, reader))
      lacking.share = part.share - here->share;
    const scratch_root drawn(self.logic);
    if (!held.take(of, lacking, *lender, *drawn, self.where)) continue;
    // The mutex keeps a part, so that nobody can write and the next reader can read.
    const bool leaves_some = held.gather(of, *lender) != nullptr;
    if (leaves_some) lock.drawn.push_back(remember(of, lacking));
    held.pour(*drawn, leaves_some ? reader : *lender, self.where);
    if (leaves_some) return true;
  }
  return false;
}

void forget_locks(thread_logic& self, const frame& ending, frame* heir) {
  for (read_lock& lock : self.read_locks) {
    if (lock.by == &ending) lock.by = heir;
  }
  for (mutex_guard* guard : self.write_locks) {
    for (mutex_guard::lock& lock : guard->locks) {
      if (lock.by == &ending) lock.by = ending.caller;
      if (lock.lender == &ending) lock.lender = ending.caller;
    }
  }
}

void checker::locked(thread_context& by, location& mutex, bool shared, site where) {
  if (scouting && !shared && mutex.claimed->guard) mutex.claimed->guard->locks.emplace_back();
  perform_in_section(thread_of(by), where, [&](thread_logic& self) {
    mutex_guard* guard = mutex.claimed->guard;
    if (!guard) return;
    if (shared) return self.read_locks.push_back({mutex.claimed, self.acting});
    if (!guard->locks.empty()) return lock_again(self, *guard);
    guard->locks.push_back({self.acting, nullptr});
    guard->owner = &self;
    self.write_locks.push_back(guard);
    held.pour(*guard->holder, *self.acting->holder, where);
  });
}

void checker::unlocking(thread_context& by, location& mutex, bool shared, site where) {
  if (mutex_guard* guard = mutex.claimed->guard; scouting && !shared && guard && !guard->locks.empty()) {
    guard->locks.pop_back();
    if (guard->locks.empty()) scout::follow(thread_of(by), guard->claims);
  }
  perform_in_section(thread_of(by), where, [&](thread_logic& self) {
    if (shared) return unlock_shared(self, *mutex.claimed);
    mutex_guard* guard = mutex.claimed->guard;
    if (!guard || guard->locks.empty()) return;
    const frame* lender = guard->locks.back().lender;
    guard->locks.pop_back();
    if (guard->locks.empty()) std::erase(self.write_locks, guard);
    if (!lender && !guard->locks.empty()) return;
    const scratch_root claimed(*this);
    transfer(self, *self.acting->holder, lender ? *claimed : *guard->holder, nullptr,
             "a mutex's predicate does not hold at unlock", guard->claims);
    if (lender) held.pour(*claimed, *lender->holder, where);
  });
}

}  // namespace ghost::detail

namespace ghost {

using detail::checker;
using detail::node;
using detail::thread_logic;

lock_invariant::lock_invariant(const void* mutex, const detail::location_type& type,
                               std::function<void()> claims, detail::site where) {
  detail::perform_or_scout("protect", where, [&](thread_logic& self) {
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
    if (logic.scouting) return detail::scout::follow(self, guard.claims);
    transfer(self, *self.acting->holder, *guard.holder, nullptr, "a mutex's predicate does not hold at first",
             guard.claims);
  });
}

lock_invariant::~lock_invariant() {
  if (!guard_ || serial_ != detail::current_thread().owner->serial) return;
  detail::perform_or_scout("unprotect", {}, [&](thread_logic& self) {
    if (guard_->mutex) {
      self.logic.touch(guard_->mutex->id, true);
      guard_->mutex->guard = nullptr;
    }
    if (self.logic.scouting) return;
    if (!guard_->locks.empty()) std::erase(guard_->owner->write_locks, guard_);
    self.logic.held.pour(*guard_->holder, *self.acting->holder, self.where);
    self.logic.held.drop(*guard_->holder);
    self.logic.guards.erase(*guard_);
  });
}

}  // namespace ghost
