// Lamport's "A Fast Mutual Exclusion Algorithm", held to FastMutex.tla.
#pragma once

#include <vector>

#include <ghost/ghost.hpp>

#if GHOST_CHECKS
#include <clients/pluscal/spec.hpp>
#endif

namespace ghost::clients::simulated {

/// For a fixed number of threads, numbered from 1. It needs no read-modify-write, but it does need every
/// access to be sequentially consistent.
class fast_mutex {
 public:
  explicit fast_mutex(int threads) : threads_(threads), b_(threads) GHOST(, spec(x_, y_, b_)) {}

  void acquire(int self) { GHOST_CALL(enter(self), spec.acquire(self)); }
  void release(int self) { GHOST_CALL(leave(self), spec.release(self)); }

 private:
  void enter(int self) {
    while (true) {
      GHOST_STEP(b(self).store(true), spec.steps(self, "ncs", "start"));
      GHOST_STEP(x_.store(self), spec.step(self, "s01"));
      if (GHOST_STEP(y_.load(), spec.step(self, "s02")) != 0) {
        GHOST_STEP(b(self).store(false), spec.step(self, "s03"));
        while (GHOST_STEP(y_.load(), spec.step_on_zero(self, "s04")) != 0) spin();
        continue;
      }
      GHOST_STEP(y_.store(self), spec.step(self, "s05"));
      if (GHOST_STEP(x_.load(), spec.step(self, "s06")) == self) return;
      GHOST_STEP(b(self).store(false), spec.step(self, "s07"));
      for (int j = 1; j <= threads_; ++j) {
        while (GHOST_STEP(b(j).load(), spec.step_on_zero(self, "s08"))) spin();
      }
      // Leaving the loop at s08 is a step of its own.
      if (GHOST_STEP(y_.load(), spec.steps(self, "s08", "s09")) == self) return;
      while (GHOST_STEP(y_.load(), spec.step_on_zero(self, "s10")) != 0) spin();
    }
  }

  void leave(int self) {
    GHOST_STEP(y_.store(0), spec.steps(self, "cs", "s11"));
    GHOST_STEP(b(self).store(false), spec.step(self, "s12"));
  }

  atomic<bool>& b(int thread) { return b_.at(thread - 1); }

  int threads_;
  atomic<int> x_{0}, y_{0};
  std::vector<atomic<bool>> b_;

 public:
  GHOST(const lock_spec spec;)
};

}  // namespace ghost::clients::simulated
