// A thread-local variable that is right for fibers too.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>

#include <ghost/config.hpp>

namespace ghost {

namespace detail {

/// One thread's values, newest first.
class thread_values {
 public:
  struct entry {
    virtual ~entry() = default;
    std::uint64_t key = 0;
    entry* older = nullptr;
  };

  bool empty() const { return newest_ == nullptr; }
  entry* find(std::uint64_t key) { return *link_to(key); }
  void add(std::uint64_t key, entry* value) {
    value->key = key;
    value->older = newest_;
    newest_ = value;
  }
  void erase(std::uint64_t key) {
    entry** link = link_to(key);
    if (entry* found = *link) {
      *link = found->older;
      delete found;
    }
  }
  /// A value's destructor may use, or make, other values.
  void clear() {
    while (newest_ != nullptr) erase(newest_->key);
  }

 private:
  entry** link_to(std::uint64_t key) {
    entry** link = &newest_;
    while (*link != nullptr && (*link)->key != key) link = &(*link)->older;
    return link;
  }

  entry* newest_ = nullptr;
};

#if GHOST_CHECKS
thread_values& current_values();
#else
inline thread_values& current_values() {
  // The list has no destructor, so that a static object may still use it after the thread's clean-up.
  thread_local thread_values values;
  thread_local struct clean_up {
    ~clean_up() { values.clear(); }
  } at_exit;
  return values;
}
#endif

inline std::atomic<std::uint64_t> last_per_thread_key{0};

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
    const std::uint64_t fresh = ++detail::last_per_thread_key;
    return key_.compare_exchange_strong(key, fresh) ? fresh : key;
  }

  mutable std::atomic<std::uint64_t> key_{0};
};

}  // namespace ghost
