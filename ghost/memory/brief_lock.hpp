// A lock for a few instructions' work. It makes no call that a hook could see.
#pragma once

#include <atomic>

namespace ghost::detail {

class brief_lock {
 public:
  bool try_lock() { return !held_.exchange(true, std::memory_order_acquire); }
  void lock() {
    if (!try_lock()) contend();
  }
  void unlock() { held_.store(false, std::memory_order_release); }

 private:
  void contend();
  std::atomic<bool> held_ = false;
};

/// Pauses, and after many calls gives up the processor.
void back_off(unsigned attempt);

}  // namespace ghost::detail
