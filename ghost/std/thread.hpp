// std::thread and std::jthread, checked.
#pragma once

#include <chrono>
#include <concepts>
#include <cstdint>
#include <functional>
#include <iosfwd>
#include <memory>
#include <new>
#include <type_traits>
#include <utility>

#include <ghost/std/location.hpp>

namespace ghost {

namespace detail {

template <class F>
std::uint64_t start_thread(F&& function, site where) {
  using closure = std::decay_t<F>;
  if constexpr (std::is_trivially_copyable_v<closure> && sizeof(closure) <= sizeof(thread_body::closure) &&
                alignof(closure) <= alignof(std::max_align_t)) {
    thread_body body;
    body.run = [](void* stored) { std::invoke(std::move(*static_cast<closure*>(stored))); };
    ::new (body.closure) closure(std::forward<F>(function));
    return spawn(body, where);
  } else {
    auto boxed = std::make_unique<closure>(std::forward<F>(function));
    const auto run = [box = boxed.get()] { std::invoke(std::move(*std::unique_ptr<closure>(box))); };
    const std::uint64_t id = start_thread(run, where);
    static_cast<void>(boxed.release());  // NOLINT(bugprone-unused-return-value): the thread owns it now
    return id;
  }
}

}  // namespace detail

/// As `std::thread`: a fiber in the explorer, and a real thread elsewhere. Destroying one that is joinable is
/// a violation, and so is an exception that escapes it. Joining it returns all the resources that it held.
class thread {
  using site = detail::site;

 public:
  /// Identifies a thread within one execution. The default value is that of no thread.
  enum class id : std::uint64_t {};
  template <class Char, class Traits>
  friend std::basic_ostream<Char, Traits>& operator<<(std::basic_ostream<Char, Traits>& out, id thread) {
    return out << static_cast<std::uint64_t>(thread);
  }

  thread() noexcept = default;
  template <class F>
    requires std::invocable<std::decay_t<F>>
  explicit thread(F&& function,
                  site where = site::current())  // NOLINT(bugprone-forwarding-reference-overload)
      : id_(detail::start_thread(std::forward<F>(function), where)) {}
  template <class F, class... Args>
    requires(sizeof...(Args) > 0 && std::invocable<std::decay_t<F>, std::decay_t<Args>...>)
  explicit thread(F&& function, Args&&... args)
      : id_(detail::start_thread([f = std::decay_t<F>(std::forward<F>(function)),
                                  ... copies = std::decay_t<Args>(std::forward<Args>(
                                      args))]() mutable { std::invoke(std::move(f), std::move(copies)...); },
                                 {})) {}
  thread(thread&& other) noexcept : id_(std::exchange(other.id_, 0)) {}
  thread& operator=(thread&& other) noexcept {
    const thread replaced(std::move(*this));
    swap(other);
    return *this;
  }
  ~thread() {
    if (joinable()) detail::forgotten(id_);
  }

  bool joinable() const noexcept { return id_ != 0; }
  id get_id() const noexcept { return id{id_}; }
  void join(site where = site::current()) { detail::join(std::exchange(id_, 0), where); }
  void detach(site where = site::current()) { detail::detach(std::exchange(id_, 0), where); }
  void swap(thread& other) noexcept { std::swap(id_, other.id_); }
  /// Fixed, so that a scenario does the same on every machine.
  static unsigned hardware_concurrency() noexcept { return 2; }

 private:
  std::uint64_t id_ = 0;
};

/// A thread that joins when it is destroyed. Unlike `std::jthread` it has no stop token.
class jthread : thread {
 public:
  using thread::detach, thread::get_id, thread::hardware_concurrency, thread::id, thread::join,
      thread::joinable;
  using thread::thread;
  jthread() noexcept = default;
  jthread(jthread&&) noexcept = default;
  jthread& operator=(jthread&& other) noexcept {
    if (this == &other) return *this;
    if (joinable()) join({});
    swap(other);
    return *this;
  }
  ~jthread() {
    if (joinable()) join({});
  }
  void swap(jthread& other) noexcept { thread::swap(other); }
};

namespace this_thread {

inline thread::id get_id() { return thread::id{detail::current_thread_id()}; }
/// Neither yielding nor sleeping does anything in the explorer, which may switch threads at every step
/// anyway.
inline void yield() { detail::sleep(0); }
template <class Rep, class Period>
void sleep_for(std::chrono::duration<Rep, Period> duration) {
  detail::sleep(detail::to_patience(duration));
}
template <class Clock, class Duration>
void sleep_until(std::chrono::time_point<Clock, Duration> end) {
  sleep_for(end - Clock::now());
}

}  // namespace this_thread

}  // namespace ghost
