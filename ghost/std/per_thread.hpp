// A thread-local variable that is right for fibers too.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>

#include <ghost/config.hpp>
#include <ghost/runtime/thread_values.hpp>

namespace ghost {

namespace detail {

#if GHOST_CHECKS
thread_values& current_values();
std::uint64_t fresh_per_thread_key();
#else
inline thread_values& current_values() {
  // The list has no destructor, so that a static object may still use it after the thread's clean-up.
  thread_local thread_values values;
  thread_local struct clean_up {
    ~clean_up() { values.clear(); }
  } at_exit;
  return values;
}

inline std::uint64_t fresh_per_thread_key() {
  static std::atomic<std::uint64_t> last{0};
  return ++last;
}
#endif

}  // namespace detail

/// Use it instead of `thread_local`, which the explorer's fibers share. Each thread has its own T,
/// value-initialised at its first use and destroyed when the thread ends. Destroying the variable destroys
/// the caller's T at once.
template <class T>
class per_thread {
 public:
  constexpr per_thread() noexcept = default;
  per_thread(const per_thread&) = delete;
  per_thread& operator=(const per_thread&) = delete;
  ~per_thread() {
    if (const std::uint64_t key = key_.load(std::memory_order_relaxed)) detail::current_values().erase(key);
  }

  T& get() const {
    detail::thread_values& values = detail::current_values();
    if (auto* found = values.find(key())) return static_cast<holder*>(found)->value;
    auto* made = new holder;
    values.add(key(), made);
    return made->value;
  }
  T& operator*() const { return get(); }
  T* operator->() const { return &get(); }

 private:
  struct holder : detail::thread_values::entry {
    T value{};
  };

  /// Drawn at first use, so that the constructor is constexpr. Unlike an address it is never reused.
  std::uint64_t key() const {
    std::uint64_t key = key_.load(std::memory_order_relaxed);
    if (key != 0) return key;
    const std::uint64_t fresh = detail::fresh_per_thread_key();
    return key_.compare_exchange_strong(key, fresh) ? fresh : key;
  }

  mutable std::atomic<std::uint64_t> key_{0};
};

}  // namespace ghost
