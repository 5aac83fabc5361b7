// 4. Lost wake-up: an atomic stop flag is set outside the mutex.
// cppalliance/capy, pull request 199; intel/llvm, pull request 15535.
#pragma once

#include <mutex>

#include <tests/field/form.hpp>

namespace field::stop_flag {

inline void run(form how) {
  ghost::mutex lock;
  ghost::condition_variable changed;
  atomic<bool> stop{false};

  const ghost::jthread worker([&] {
    std::unique_lock held(lock);
    while (!stop.load()) changed.wait(held);
  });
  {
    std::unique_lock held(lock, std::defer_lock);
    if (how.fixed) held.lock();
    stop.store(true);
  }
  changed.notify_all();
}

}  // namespace field::stop_flag
