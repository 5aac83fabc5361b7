// std::thread and std::jthread, checked.
#pragma once

#include <chrono>
#include <compare>
#include <concepts>
#include <cstdint>
#include <functional>
#include <iosfwd>
#include <memory>
#include <new>
#include <type_traits>
#include <utility>
#include <vector>

#include <ghost/std/location.hpp>
#include <ghost/std/time.hpp>

namespace ghost {

namespace detail {

class thread_id {
 public:
  constexpr thread_id() noexcept = default;
  constexpr explicit thread_id(std::uint64_t number) noexcept : number_(number) {}
  constexpr explicit operator std::uint64_t() const noexcept { return number_; }

  friend auto operator<=>(thread_id, thread_id) = default;
  template <class Char, class Traits>
  friend std::basic_ostream<Char, Traits>& operator<<(std::basic_ostream<Char, Traits>& out, thread_id id) {
    return out << id.number_;
  }

 private:
  std::uint64_t number_ = 0;
};

template <class F>
void start_thread(std::uint64_t& handle, F&& function, site where) {
  using closure = std::decay_t<F>;
  if constexpr (std::is_trivially_copyable_v<closure> && sizeof(closure) <= sizeof(thread_body::closure) &&
                alignof(closure) <= alignof(std::max_align_t)) {
    thread_body body;
    body.run = [](void* stored) { std::invoke(std::move(*static_cast<closure*>(stored))); };
    ::new (body.closure) closure(std::forward<F>(function));
    body.handle = &handle;
    spawn(body, where);
  } else {
    auto boxed = std::make_unique<closure>(std::forward<F>(function));
    const auto run = [box = boxed.get()] { std::invoke(std::move(*std::unique_ptr<closure>(box))); };
    start_thread(handle, run, where);
    static_cast<void>(boxed.release());  // NOLINT(bugprone-unused-return-value): the thread owns it now
  }
}

}  // namespace detail

/// As `std::thread`: a fiber in the explorer, and a real thread elsewhere. Destroying one that is joinable is
/// a violation, and so is an exception that escapes it. Joining it returns all the resources that it held.
class thread {
  using site = detail::site;

 public:
  /// Identifies a thread within one execution. The default value is that of no thread.
  using id = detail::thread_id;

  thread() noexcept = default;
  template <class F>
    requires std::invocable<std::decay_t<F>>
  explicit thread(F&& function,
                  site where = site::current()) {  // NOLINT(bugprone-forwarding-reference-overload)
    detail::start_thread(id_, std::forward<F>(function), where);
  }
  template <class F, class... Args>
    requires(sizeof...(Args) > 0 && std::invocable<std::decay_t<F>, std::decay_t<Args>...>)
  explicit thread(F&& function, Args&&... args) {
    auto bound = [f = std::decay_t<F>(std::forward<F>(function)),
                  ... copies = std::decay_t<Args>(std::forward<Args>(args))]() mutable {
      std::invoke(std::move(f), std::move(copies)...);
    };
    detail::start_thread(id_, std::move(bound), {});
  }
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
  void join(site where = site::current()) {
    detail::require_joinable(id_, true, where);
    // The id stays until the wait is over, or until a violation unwinds the caller.
    const std::unique_ptr<std::uint64_t, clear> afterwards(&id_);
    detail::join(id_, where);
  }
  void detach(site where = site::current()) {
    detail::require_joinable(id_, false, where);
    detail::detach(std::exchange(id_, 0), where);
  }
  void swap(thread& other) noexcept { std::swap(id_, other.id_); }
  friend void swap(thread& a, thread& b) noexcept { a.swap(b); }
  /// Fixed, so that a scenario does the same on every machine.
  static unsigned hardware_concurrency() noexcept { return 2; }

 private:
  struct clear {
    void operator()(std::uint64_t* handle) const { *handle = 0; }
  };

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
  friend void swap(jthread& a, jthread& b) noexcept { a.swap(b); }
};

/// Runs `body()` on `count` threads, and joins them. `dpor` takes one order of such threads, so the body must
/// not tell them apart by anything but what it reads from atomics and under mutexes.
template <class F>
  requires std::invocable<const F&>
void symmetric_threads(unsigned count, const F& body, detail::site where = detail::site::current()) {
  std::vector<jthread> threads;
  threads.reserve(count);
  for (unsigned i = 0; i < count; ++i) {
    threads.emplace_back([&body] { std::invoke(body); }, where);
    if (i > 0)
      detail::mirror(static_cast<std::uint64_t>(threads[i].get_id()),
                     static_cast<std::uint64_t>(threads[i - 1].get_id()));
  }
  for (jthread& each : threads) each.join(where);
}

namespace this_thread {

/// The calling thread's id, as `thread::get_id` gives it.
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
  do {
    sleep_for(detail::time_until(end));
  } while (detail::is_still_ahead(end));
}

}  // namespace this_thread

}  // namespace ghost

template <>
struct std::hash<ghost::thread::id> {
  std::size_t operator()(ghost::thread::id id) const noexcept { return static_cast<std::uint64_t>(id); }
};
