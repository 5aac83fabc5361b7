// One critical section, under the lock that LOCK names. lock_code_test.sh compares the machine code.
#include <atomic>

#include <clients/lock/spin_lock.hpp>

template <bool Pauses>
class plain_lock {
 public:
  void lock() {
    while (!try_lock()) {
      if constexpr (Pauses) ghost::spin();
    }
  }
  bool try_lock() {
    bool held = false;
    return locked_.compare_exchange_strong(held, true, std::memory_order_acquire, std::memory_order_relaxed);
  }
  void unlock() { locked_.store(false, std::memory_order_release); }

 private:
  std::atomic<bool> locked_{false};
};

#ifndef LOCK
#define LOCK ghost::clients::spin_lock
#endif

extern "C" void increment(LOCK& lock, int& shared) {
  lock.lock();
  ++shared;
  lock.unlock();
}
