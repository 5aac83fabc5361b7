// 3. Lost update: unlocking a semaphore's state word by a store erases its shutdown bit.
// facebook/folly, commit 70502069e9 (LifoSem).
#pragma once

#include <optional>

#include <tests/field/form.hpp>

namespace field::shutdown_bit {

constexpr unsigned locked = 1, shut_down = 2, first_waiter = 4;

struct semaphore {
  form how;
  atomic<unsigned> word{first_waiter};
#if GHOST_CHECKS
  ghost::monotone_counter shutdowns;
#endif

  /// Sets `bit`, and returns the word as it was.
  unsigned set(unsigned bit, bool waits_for_lock) {
    for (;; ghost::spin()) {
      unsigned seen = word.load(acquire);
      if (waits_for_lock && (seen & locked) != 0) continue;
      if (FIELD_STEP(how, word.compare_exchange_strong(seen, seen | bit, acq_rel), [&](bool won) {
        if (won && bit == shut_down) shutdowns.grow_to(1);
      })) {
        return seen;
      }
    }
  }
  void cancel_wait() { word.store(set(locked, true) & ~first_waiter, release); }
  void shutdown() { set(shut_down, how.fixed); }
};

inline void run(form how) {
  semaphore s{how};
#if GHOST_CHECKS
  std::optional<ghost::invariant<>> inv;
  if (how.specified) {
    s.shutdowns = ghost::monotone_counter("shutdowns");
    // The bit agrees with a counter that cannot shrink.
    inv.emplace("semaphore_inv", [&] {
      const bool bit = (ghost::points_to(s.word) & shut_down) != 0;
      ghost::pure_equal(bit, s.shutdowns.own_authority() == 1, "the shutdown bit");
    });
  }
#endif
  in_parallel([&] { s.cancel_wait(); }, [&] { s.shutdown(); });
  check(s.word.load() == shut_down, "it is shut down, unlocked and has no waiter");
}

}  // namespace field::shutdown_bit
