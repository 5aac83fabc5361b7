// A reader-writer spin lock.
#pragma once

#include <ghost/ghost.hpp>

#if GHOST_CHECKS
#include <clients/rw_lock/spec.hpp>
#endif

namespace ghost::clients {

/// `rw_lock lock{GHOST(Φ)};` gives a writer Φ(1), and each reader enough of Φ to read it.
class rw_lock {
 public:
  rw_lock() = default;
  GHOST(explicit rw_lock(const assertion<ra::frac>& protects) : spec_(state_, protects){})

  void lock() { GHOST_CALL(add_writer(), spec_.lock()); }
  void unlock() { GHOST_CALL(state_.store(0, std::memory_order_release), spec_.unlock()); }
  void lock_shared() { GHOST_CALL(add_reader(), spec_.lock_shared()); }
  void unlock_shared() { GHOST_CALL(state_.fetch_sub(1, std::memory_order_release), spec_.unlock_shared()); }

 private:
  static constexpr int writer = -1;

  bool change(int from, int to) {
    return state_.compare_exchange_strong(from, to, std::memory_order_acquire, std::memory_order_relaxed);
  }
  void add_writer() {
    while (!change(0, writer)) spin();
  }
  void add_reader() {
    for (;; spin()) {
      const int readers = state_.load(std::memory_order_relaxed);
      if (readers != writer && change(readers, readers + 1)) return;
    }
  }

  atomic<int> state_{0};  ///< the number of readers, or `writer`
  GHOST(identity id_{this, "lock", state_, "state"};)
  GHOST(spec::is_rw_lock spec_{state_, {}};)
};

}  // namespace ghost::clients
