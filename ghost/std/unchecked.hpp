// What ghost's types and functions become with checks off. Their checked forms document them.
#pragma once

#include <atomic>
#include <condition_variable>
#include <mutex>
#include <shared_mutex>
#include <thread>
#include <utility>
#include <vector>

namespace ghost {

using std::atomic;
using std::atomic_flag;
using std::atomic_thread_fence;
using std::condition_variable;
using std::mutex;
using std::recursive_mutex;
using std::recursive_timed_mutex;
using std::shared_mutex;
using std::shared_timed_mutex;
using std::thread;
using std::timed_mutex;
namespace this_thread = std::this_thread;

#ifdef __cpp_lib_jthread
using std::jthread;
#else
class jthread : std::thread {
 public:
  using thread::detach, thread::get_id, thread::hardware_concurrency, thread::id, thread::join,
      thread::joinable;
  using thread::thread;
  jthread() noexcept = default;
  jthread(jthread&&) noexcept = default;
  jthread& operator=(jthread&& other) noexcept {
    jthread(std::move(other)).swap(*this);
    return *this;
  }
  ~jthread() {
    if (joinable()) join();
  }
  void swap(jthread& other) noexcept { thread::swap(other); }
  friend void swap(jthread& a, jthread& b) noexcept { a.swap(b); }
};
#endif

template <class T>
class cell {
 public:
  constexpr cell() : value_() {}
  constexpr cell(T value) : value_(std::move(value)) {}
  cell(const cell&) = delete;
  cell& operator=(const cell&) = delete;

  T read() const { return value_; }
  void write(T value) { std::exchange(value_, std::move(value)); }
  T take() { return std::move(value_); }

 private:
  T value_;
};

template <class F>
void symmetric_threads(unsigned count, const F& body) {
  std::vector<jthread> threads;
  threads.reserve(count);
  for (unsigned i = 0; i < count; ++i) threads.emplace_back([&body] { body(); });
}

inline void spin() noexcept {
#if defined(__x86_64__) || defined(__i386__)
  __builtin_ia32_pause();
#elif defined(__aarch64__)
  asm volatile("yield");
#endif
}

constexpr void check(bool /*condition*/) noexcept {}
template <class Text>
constexpr void check(bool /*condition*/, const Text& /*message*/) noexcept {}
constexpr void assume(bool /*condition*/) noexcept {}
constexpr unsigned choose(unsigned /*count*/) noexcept { return 0; }
constexpr void happens_before(const void* /*channel*/) noexcept {}
constexpr void happens_after(const void* /*channel*/) noexcept {}
template <class T, class Text>
constexpr void label(const T& /*object*/, const Text& /*name*/) noexcept {}

}  // namespace ghost
