// Code that knows nothing of ghost.
#pragma once

#include <atomic>
#include <condition_variable>
#include <memory>
#include <mutex>
#include <thread>

namespace foreign {

struct counter {
  std::atomic_int value{0};
  void increment_badly() { value.store(value.load() + 1); }
  void increment() { std::atomic_fetch_add_explicit(&value, 1, std::memory_order_relaxed); }
};

/// Starts a thread and waits for its answer.
inline int ask_worker() {
  std::mutex mutex;
  std::condition_variable answered;
  int answer = 0;
  std::thread thread([&] {
    const std::lock_guard<std::mutex> held(mutex);
    answer = 42;
    answered.notify_one();
  });
  std::unique_lock<std::mutex> held(mutex);
  answered.wait(held, [&] { return answer != 0; });
  held.unlock();
  thread.join();
  return answer;
}

struct flag_lock {
  std::atomic_flag held = ATOMIC_FLAG_INIT;
  void lock() {
    while (std::atomic_flag_test_and_set_explicit(&held, std::memory_order_relaxed))
      std::this_thread::yield();
    atomic_thread_fence(std::memory_order_acquire);
  }
  void unlock() { held.clear(std::memory_order_release); }
};

struct shared {
  std::atomic<int> owners{2}, hits{0};
  void release(std::memory_order order) {
    hits.load(std::memory_order_relaxed);
    if (owners.fetch_sub(1, order) == 1) delete this;
  }
};

}  // namespace foreign
