// A file with one small specification, for measuring compile time.
#include <ghost/ghost.hpp>

class small_lock {
 public:
  void lock() {
    while (locked_.exchange(true)) ghost::spin();
  }
  void unlock() { locked_.store(false); }

 private:
  ghost::atomic<bool> locked_{false};
#if GHOST_CHECKS
  static constexpr ghost::predicate lock_inv{"lock_inv",
                                             [](const ghost::atomic<bool>& locked, const ghost::token& key) {
    if (!ghost::points_to(locked)) key.own();
  }};
  ghost::scoped<ghost::token> key_{"key"};
  ghost::invariant<> inv_{lock_inv.bind(locked_, key_)};
#endif
};

void use_small_lock() {
  small_lock l;
  l.lock();
  l.unlock();
}
