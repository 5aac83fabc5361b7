// The spin lock of "Programs as Resources in Concurrent Separation Logic", held to SpinLock.tla.
#pragma once

#include <ghost/ghost.hpp>

#if GHOST_CHECKS
#include <clients/pluscal/spec.hpp>
#endif

namespace ghost::clients::simulated {

/// For a fixed number of threads, numbered from 1. Only the specification needs the numbers.
class spin_lock {
 public:
  explicit spin_lock([[maybe_unused]] int threads) GHOST( : spec(threads, b_)) {}

  void acquire(int self) { GHOST_CALL(enter(self), spec.acquire(self)); }
  void release(int self) { GHOST_CALL(leave(self), spec.release(self)); }

 private:
  void enter([[maybe_unused]] int self) {
    for (;; spin()) {
      bool held = false;
      const bool won = GHOST_STEP(b_.compare_exchange_weak(held, true), [&](bool succeeded) {
        if (succeeded) spec.run.advance(self, "ncs");  // a failed CAS stutters
      });
      if (won) return;
    }
  }
  void leave([[maybe_unused]] int self) {
    GHOST_STEP(b_.store(false), [&] { spec.run.advance(self, "cs"); });
  }

  atomic<bool> b_{false};

 public:
  GHOST(const lock_spec spec;)
};

}  // namespace ghost::clients::simulated
