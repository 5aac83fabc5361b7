// The ticket lock: threads take the lock in the order in which they asked for it.
#pragma once

#include <cstdint>

#include <ghost/ghost.hpp>

#if GHOST_CHECKS
#include <clients/ticket_lock/spec.hpp>
#endif

namespace ghost::clients {

/// A BasicLockable, so it works with `std::lock_guard`. `ticket_lock lock{GHOST(P)};` protects the predicate
/// P.
class ticket_lock {
 public:
  ticket_lock() = default;
  /// Takes `protects` from this thread. Whoever destroys the free lock gets it back.
  GHOST(explicit ticket_lock(const assertion<>& protects) : spec_(owner_, next_, protects){})

  void lock() { GHOST_CALL(acquire(), spec_.acquire()); }
  void unlock() { GHOST_CALL(release(), spec_.release()); }

 private:
  using ticket = std::uint32_t;  // wraps round

  void acquire() {
    const ticket mine =
        GHOST_STEP(next_.fetch_add(1, std::memory_order_relaxed), [&](ticket drawn) { spec_.issue(drawn); });
    while (!is_served(mine)) spin();
  }
  bool is_served(ticket mine) {
    return GHOST_STEP(owner_.load(std::memory_order_acquire) == mine, [&](bool served) {
      if (served) spec_.enter();
    });
  }
  void release() {
    const ticket mine = owner_.load(std::memory_order_relaxed);
    GHOST_STEP(owner_.store(mine + 1, std::memory_order_release), [&] { spec_.leave(mine); });
  }

  atomic<ticket> owner_{0}, next_{0};
  GHOST(identity id_{this, "lock", owner_, "owner", next_, "next"};)
  GHOST(spec::is_ticket_lock spec_{owner_, next_, {}};)
};

}  // namespace ghost::clients
