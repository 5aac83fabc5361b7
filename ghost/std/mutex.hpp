// The std mutexes, checked.
#pragma once

#include <chrono>
#include <mutex>

#include <ghost/std/location.hpp>
#include <ghost/std/time.hpp>

namespace ghost {

class condition_variable;

namespace detail {

inline constexpr location_type mutex_type{"mutex", 1, print_nothing};

/// The runtime keeps the state, so the object is only an address.
template <bool Recursive, bool Shared, bool Timed>
class basic_mutex : lifetime<basic_mutex<Recursive, Shared, Timed>> {
 public:
  constexpr basic_mutex(site where = site::current()) noexcept : lifetime<basic_mutex>(where) {}

  void lock(site where = site::current()) { acquire("lock", false, forever, where); }
  bool try_lock(site where = site::current()) { return acquire("try_lock", false, 0, where); }
  void unlock(site where = site::current()) { release("unlock", false, where); }

  // clang-format off
  void lock_shared(site where = site::current()) requires Shared { acquire("lock_shared", true, forever, where); }
  bool try_lock_shared(site where = site::current()) requires Shared {
    return acquire("try_lock_shared", true, 0, where);
  }
  void unlock_shared(site where = site::current()) requires Shared { release("unlock_shared", true, where); }

  template <class Rep, class Period>
  bool try_lock_for(std::chrono::duration<Rep, Period> limit, site where = site::current()) requires Timed {
    return acquire("try_lock_for", false, to_limit(limit), where);
  }
  template <class Clock, class Duration>
  bool try_lock_until(std::chrono::time_point<Clock, Duration> end, site where = site::current()) requires Timed {
    while (!try_lock_for(wait_time_until(end), where)) {
      if (!is_still_ahead(end)) return false;
    }
    return true;
  }
  template <class Rep, class Period>
  bool try_lock_shared_for(std::chrono::duration<Rep, Period> limit, site where = site::current())
      requires(Shared && Timed) {
    return acquire("try_lock_shared_for", true, to_limit(limit), where);
  }
  template <class Clock, class Duration>
  bool try_lock_shared_until(std::chrono::time_point<Clock, Duration> end, site where = site::current())
      requires(Shared && Timed) {
    while (!try_lock_shared_for(wait_time_until(end), where)) {
      if (!is_still_ahead(end)) return false;
    }
    return true;
  }
  // clang-format on

  /// For the logic.
  static const location_type& ghost_type() { return mutex_type; }

 private:
  friend ghost::condition_variable;

  lock_request relock(site where) const { return {this->ask(operation::lock, "lock", where)}; }
  bool acquire(const char* name, bool shared, patience limit, site where) {
    return detail::lock({this->ask(operation::lock, name, where), shared, Recursive, limit});
  }
  void release(const char* name, bool shared, site where) {
    detail::unlock({this->ask(operation::unlock, name, where), shared, Recursive});
  }

  [[maybe_unused]] char address_ = 0;  // An empty object could share its address with another location.
};

}  // namespace detail

/// As their std namesakes. They work with `std::lock_guard`, `std::unique_lock` and the rest.
using mutex = detail::basic_mutex<false, false, false>;
using timed_mutex = detail::basic_mutex<false, false, true>;
using recursive_mutex = detail::basic_mutex<true, false, false>;
using recursive_timed_mutex = detail::basic_mutex<true, false, true>;
using shared_mutex = detail::basic_mutex<false, true, false>;
using shared_timed_mutex = detail::basic_mutex<false, true, true>;

}  // namespace ghost
