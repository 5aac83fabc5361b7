// The spin lock of Nieto, "Using Iris for Program Verification", section 2.
#pragma once

#include <ghost/ghost.hpp>

#if GHOST_CHECKS
#include <clients/lock/spec.hpp>
#endif

namespace ghost::clients {

/// A Lockable, so it works with `std::lock_guard`. `spin_lock lock{GHOST(P)};` protects the predicate P.
class spin_lock {
 public:
  spin_lock() = default;
  /// Takes `protects` from this thread. Whoever destroys the free lock gets it back.
  GHOST(explicit spin_lock(const assertion<>& protects) : spec_(locked_, protects){})

  void lock() { GHOST_CALL(acquire(), spec_.acquire()); }
  bool try_lock() { return GHOST_CALL(try_acquire(), spec_.try_acquire()); }
  void unlock() { GHOST_CALL(locked_.store(false, std::memory_order_release), spec_.release()); }

 private:
  void acquire() {
    while (!try_acquire()) spin();
  }
  bool try_acquire() {
    bool held = false;
    return locked_.compare_exchange_strong(held, true, std::memory_order_acquire, std::memory_order_relaxed);
  }

  atomic<bool> locked_{false};
  GHOST(identity id_{this, "lock", locked_, "locked"};)
  GHOST(spec::is_lock spec_{locked_, {}};)
};

}  // namespace ghost::clients
