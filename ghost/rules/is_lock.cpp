#include <algorithm>

#include <fmt/format.h>

#include <ghost/rules/aupd_lock.hpp>
#include <ghost/rules/explain.hpp>
#include <ghost/rules/is_lock.hpp>
#include <ghost/rules/lock_footprint.hpp>
#include <ghost/rules/operation.hpp>
#include <ghost/rules/points_to.hpp>
#include <ghost/rules/quick_check.hpp>
#include <ghost/rules/wp_access.hpp>

namespace ghost::detail {

[[gnu::tls_model("initial-exec")]] constinit thread_local unsigned running_quickly = 0;

namespace {

constexpr const char* broken_at_unlock = "a mutex's predicate does not hold at unlock";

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
  if (mutex.guard->readers > 0) --mutex.guard->readers;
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

bool try_claim(thread_logic& self, mutex_guard& guard, const frame& from) {
  const under_lock afresh(self.logic, guard);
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
  if (guard.holds_resources && guard.locks.back().by != lender) {
    while (lender && !try_claim(self, guard, *lender)) lender = lender->caller;
  }
  guard.locks.push_back({self.acting, lender == self.acting ? nullptr : lender});
}

[[gnu::always_inline]] inline void note_lock(thread_logic& self, mutex_guard& guard, bool shared) {
  if (shared) return self.locks.shared.push_back(&guard.footprint);
  // A thread that ended with the lock has left its count behind.
  guard.depth = guard.footprint.holder == &self.locks ? guard.depth + 1 : 1;
  guard.footprint.holder = &self.locks;
}

[[gnu::always_inline]] inline void note_unlock(thread_logic& self, mutex_guard& guard, bool shared) {
  if (shared) return void(self.locks.shared.erase(std::ranges::find(self.locks.shared, &guard.footprint)));
  if (--guard.depth == 0) guard.footprint.holder = nullptr;
}

/// False if the lock is older than the invariant, or the unlock is about to be refused.
[[gnu::always_inline]] inline bool has_lock(const thread_logic& self, const mutex_guard& guard, bool shared) {
  return shared ? std::ranges::find(self.locks.shared, &guard.footprint) != self.locks.shared.end()
                : guard.footprint.holder == &self.locks;
}

void forget_lendable(checker& logic, mutex_guard& guard) {
  for (const std::uint64_t instance : guard.lendable) logic.lenders.erase(instance);
  guard.lendable.clear();
}

/// Claims the predicate from the thread for the mutex, and finds its footprint.
[[gnu::noinline]] void establish(thread_logic& self, mutex_guard& guard, const char* purpose) {
  checker& logic = self.logic;
  if (!guard.holds_resources) {
    const scratch_root old(logic);
    logic.held.pour(*guard.holder, *old, self.where);
  }
  forget_lendable(logic, guard);
  {
    const under_lock afresh(logic, guard);
    const footprint_reading reading(self, guard);
    transfer(self, *self.acting->holder, *guard.holder, nullptr, purpose, guard.claims);
  }
  // With a cache to follow, looking at every holding would cost more than the claims did.
  guard.holds_resources =
      guard.holder->children.find([](const node& child) { return child.linear; }) != nullptr;
  if (!guard.holds_resources) {
    ledger::walk(*guard.holder, [&](const holding& part) { guard.holds_resources |= !part.of->of_object; });
  }
  if (guard.holds_resources && !std::exchange(guard.needs_ledger, true)) guard.follow_locks();
  if (std::exchange(guard.is_shown, false)) guard.shown.clear();
  if (guard.claims_plain) let_claims_lapse(self, guard);
  for (const auto& [address, size] : std::exchange(guard.moved, {}))
    logic.runtime.hooks->read_in_step(self.context, address, size);
}

void give_resources(thread_logic& self, mutex_guard& guard, bool shared) {
  note_lock(self, guard, shared);
  if (shared) {
    self.read_locks.push_back({guard.mutex, self.acting});
    ++guard.readers;
  } else if (!guard.locks.empty()) {
    lock_again(self, guard);
  } else {
    guard.locks.push_back({self.acting, nullptr});
    guard.owner = &self;
    self.write_locks.push_back(&guard);
    if (guard.holds_resources) self.logic.held.pour(*guard.holder, *self.acting->holder, self.where);
  }
  lend_at_lock(self, guard, shared);
}

void take_resources(thread_logic& self, mutex_guard& guard, bool shared) {
  checker& logic = self.logic;
  take_back_at_unlock(self, guard, shared);
  const frame* lender = nullptr;
  if (shared) {
    unlock_shared(self, *guard.mutex);
  } else if (!guard.locks.empty()) {
    lender = guard.locks.back().lender;
    guard.locks.pop_back();
    if (guard.locks.empty()) std::erase(self.write_locks, &guard);
  }
  if (lender) {
    const under_lock afresh(logic, guard);
    const scratch_root claimed(logic);
    transfer(self, *self.acting->holder, *claimed, nullptr, broken_at_unlock, guard.claims);
    logic.held.pour(*claimed, *lender->holder, self.where);
  } else if (!shared && guard.depth == 1 &&
             (guard.needs_ledger || !logic.footprints || logic.runtime.audit ||
              guard.footprint.has_changed())) {
    establish(self, guard, broken_at_unlock);
  }
  note_unlock(self, guard, shared);
}

[[gnu::always_inline]] inline quick_outcome run_quickly(const mutex_guard& guard) {
  const scoped_value quickly(running_quickly, 1);
  try {
    guard.claims();
    return quick_outcome::holds;
  } catch (const quick_check::ended& end) {
    return end.with;
  } catch (const std::exception&) {
    return quick_outcome::fails;
  }
}

[[gnu::noinline]] quick_outcome run_quickly_and_read(thread_logic& self, mutex_guard& guard) {
  if (!guard.footprint.has_changed()) return quick_outcome::holds;
  const footprint_reading reading(self, guard);
  const scoped_value<mutex_watcher*> recorder(self.context.recorder, &guard);
  const quick_outcome outcome = run_quickly(guard);
  if (outcome != quick_outcome::holds) guard.footprint.is_stale = true;
  return outcome;
}

[[gnu::noinline]] void lock_in_ledger(mutex_guard& guard, bool shared) {
  const scoped_value slowly(running_quickly, 0);
  perform("lock", {}, [&](thread_logic& self) { give_resources(self, guard, shared); });
}

[[gnu::noinline]] void unlock_in_ledger(mutex_guard& guard, bool shared, const char* action,
                                        quick_outcome first) {
  const scoped_value slowly(running_quickly, 0);
  perform(action, {}, [&](thread_logic& self) {
    if (first == quick_outcome::needs_ledger) guard.needs_ledger = true;
    take_resources(self, guard, shared);
    if (first != quick_outcome::fails) return;
    refuse(self, {.kind = violation_kind::false_assertion,
                  .message = fmt::format("{}, though it did when it was run again", broken_at_unlock),
                  .notes = {"the invariant is at " + place(guard.made_at)},
                  .help = "another thread may be changing what it reads, without the lock"});
  });
}

/// Null if nothing is to be checked.
[[gnu::noinline]] thread_logic* meet_user(const mutex_guard& guard, thread_context& by) {
  host& runtime = guard.logic.runtime;
  if (by.owner == &runtime) return attached_thread({});
  (by.free_running ? runtime : *by.owner)
      .caveat(fmt::format("the lock invariant at {} was not checked on some threads; make it in the "
                          "scenario, and start its threads with ghost::thread",
                          place(guard.made_at)));
  return nullptr;
}

[[gnu::always_inline]] inline thread_logic* user_of(const mutex_guard& guard, thread_context& by) {
  const bool is_known =
      by.logic && &by.logic->logic == &guard.logic && !by.owner->stopped.load(std::memory_order_relaxed);
  return is_known ? by.logic : meet_user(guard, by);
}

void part_from_mutex(thread_logic& self, mutex_guard& guard) {
  checker& logic = self.logic;
  slot* const mutex = std::exchange(guard.mutex, nullptr);
  if (!mutex) return;
  logic.touch(mutex->id, true);
  mutex->guard = nullptr;
  logic.guard_of_mutex.erase(guard.address);
  forget_lendable(logic, guard);
  std::erase(self.locks.shared, &guard.footprint);
  if (logic.footprints) logic.footprints->release(guard.footprint);
  if (!guard.is_watched) return;
  // Nothing would tell of the end of a `std::mutex`.
  logic.runtime.watch_mutex(const_cast<location&>(*mutex->at), nullptr);
  if (guard.readers == 0) logic.held.erase(*mutex);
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

void note_lendable(checker& logic, mutex_guard& guard, std::uint64_t instance) {
  if (logic.lenders.try_emplace(instance, &guard).second) guard.lendable.push_back(instance);
}

void checker::locked(thread_context& by, location& mutex, bool shared, site where) {
  mutex_guard* const guard = mutex.claimed->guard;
  if (guard && scouting) {
    note_lock(thread_of(by), *guard, shared);
    scout::run(*by.logic, [&] { lend_at_lock(*by.logic, *guard, shared); });
  }
  perform_in_section(thread_of(by), where, [&](thread_logic& self) {
    if (guard) give_resources(self, *guard, shared);
  });
}

void checker::unlocking(thread_context& by, location& mutex, bool shared, site where) {
  mutex_guard* const guard = mutex.claimed->guard;
  const bool is_held = guard && has_lock(thread_of(by), *guard, shared);
  if (is_held && scouting) {
    take_back_at_unlock(*by.logic, *guard, shared);
    note_unlock(*by.logic, *guard, shared);
    if (!shared && guard->depth == 0) scout::follow(*by.logic, guard->claims);
  }
  perform_in_section(thread_of(by), where, [&](thread_logic& self) {
    if (is_held) return take_resources(self, *guard, shared);
    if (shared) unlock_shared(self, *mutex.claimed);
  });
}

mutex_guard::mutex_guard(checker& in, std::function<void()> predicate, slot& of, site where)
    : logic(in),
      claims(std::move(predicate)),
      mutex(&of),
      address(of.at->address),
      made_at(where),
      is_systems(of.at->type->bare),
      holder(&in.held.make_root(node::kind::mutex, this)) {
  footprint.guard = this;
  footprint.closure = reinterpret_cast<std::uintptr_t>(&claims);
  footprint.closure_size = sizeof claims;
}

void mutex_guard::locked(thread_context& by, bool shared) {
  thread_logic* const self = user_of(*this, by);
  if (!self) return;
  needs_ledger || self->top->terms || !locks.empty() ? lock_in_ledger(*this, shared)
                                                     : note_lock(*self, *this, shared);
}

void mutex_guard::unlocking(thread_context& by, const char* action) {
  thread_logic* const self = user_of(*this, by);
  if (!self) return;
  // The lock may have been taken before locks were followed.
  if (!has_lock(*self, *this, false) && !has_lock(*self, *this, true)) {
    if (logic.runtime.holds_of(by, const_cast<location&>(*mutex->at)) == 0) return;
    note_lock(*self, *this, false);
  }
  const bool shared = !has_lock(*self, *this, false);
  if (first_outcome != quick_outcome::holds)
    return unlock_in_ledger(*this, shared, action, std::exchange(first_outcome, quick_outcome::holds));
  if (needs_ledger || self->top->terms || self->running ||
      (shared ? !self->read_locks.empty() : !locks.empty()))
    return unlock_in_ledger(*this, shared, action, quick_outcome::holds);
  if (!shared && depth == 1) {
    const quick_outcome outcome = logic.footprints ? run_quickly_and_read(*self, *this) : run_quickly(*this);
    if (outcome != quick_outcome::holds) return unlock_in_ledger(*this, shared, action, outcome);
  }
  note_unlock(*self, *this, shared);
}

void mutex_guard::ended(thread_context& by) {
  if (user_of(*this, by)) perform("destroy", {}, [&](thread_logic& self) { mutex_destroyed(self, *this); });
}

bool mutex_guard::holds_at_once() {
  const quick_outcome outcome = run_quickly(*this);
  if (outcome == quick_outcome::holds) [[likely]]
    return true;
  first_outcome = outcome;
  follow_locks();
  return false;
}

void mutex_guard::record(std::uintptr_t at, std::size_t size, bool writes) {
  logic.footprints->record(footprint, at, size, writes);
}

mutex_guard& protect(thread_logic& self, const void* mutex, const location_type& type,
                     std::function<void()> claims, site where, bool ends_with_mutex) {
  checker& logic = self.logic;
  forbid_in_predicate(self, "a lock_invariant's constructor", where);
  // A mutex of C need not be destroyed before its memory is used again.
  if (const auto old = logic.guard_of_mutex.find(mutex);
      old != logic.guard_of_mutex.end() && old->second->ends_with_mutex)
    unprotect(self, *old->second);
  location& at = live_location(self, mutex, type, where);
  if (at.claimed && at.claimed->guard) {
    refuse_misuse(self, fmt::format("{} already has a lock_invariant", logic.runtime.location_name(at)),
                  where, "claim both predicates in one");
  }
  slot& of = at.claimed ? *at.claimed : enter_logic(self, at, slot::kind::mutex);
  logic.touch(at.id, true);
  mutex_guard& guard = logic.guards.make(logic, std::move(claims), of, where);
  of.guard = logic.guard_of_mutex[mutex] = &guard;
  guard.ends_with_mutex = ends_with_mutex;
  const unsigned holds = logic.runtime.holds_of(self.context, at);
  // If the thread has the lock, the predicate need not hold before the unlock.
  for (unsigned i = 0; i < holds; ++i) note_lock(self, guard, false), guard.follow_locks();
  if (holds == 0 && logic.scouting) scout::follow(self, guard.claims);
  if (holds == 0 && !logic.scouting) establish(self, guard, "a mutex's predicate does not hold at first");
  guard.is_watched = logic.runtime.watch_mutex(at, &guard);
  return guard;
}

void unprotect(thread_logic& self, mutex_guard& guard) {
  checker& logic = self.logic;
  part_from_mutex(self, guard);
  if (logic.scouting) return;
  if (!guard.locks.empty()) std::erase(guard.owner->write_locks, &guard);
  logic.held.pour(*guard.holder, *self.acting->holder, self.where);
  if (guard.claims_plain) let_claims_lapse(self, guard);
  logic.held.drop(*guard.holder);
  logic.guards.erase(guard);
}

void mutex_destroyed(thread_logic& self, mutex_guard& guard) {
  guard.ends_with_mutex ? unprotect(self, guard) : part_from_mutex(self, guard);
}

}  // namespace ghost::detail
