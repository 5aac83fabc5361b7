// std::condition_variable, checked.
#pragma once

#include <chrono>
#include <condition_variable>
#include <mutex>

#include <ghost/std/mutex.hpp>

namespace ghost {

/// As `std::condition_variable`, over `ghost::mutex`. The explorer tries spurious wake-ups and early
/// time-outs, and no real time passes in it.
class condition_variable : detail::lifetime<condition_variable> {
  using site = detail::site;
  using op = detail::operation;

 public:
  constexpr condition_variable(site where = site::current()) noexcept : lifetime(where) {}

  void notify_one(site where = site::current()) { detail::notify(ask(op::notify_one, "notify_one", where)); }
  void notify_all(site where = site::current()) { detail::notify(ask(op::notify_all, "notify_all", where)); }

  void wait(std::unique_lock<mutex>& lock, site where = site::current()) {
    block(lock, detail::forever, where);
  }
  template <std::invocable Ready>
  void wait(std::unique_lock<mutex>& lock, Ready ready, site where = site::current()) {
    while (!ready()) block(lock, detail::forever, where, true);
  }

  template <class Rep, class Period>
  std::cv_status wait_for(std::unique_lock<mutex>& lock, std::chrono::duration<Rep, Period> limit,
                          site where = site::current()) {
    const bool woken = block(lock, detail::to_limit(limit), where);
    return woken && limit > limit.zero() ? std::cv_status::no_timeout : std::cv_status::timeout;
  }
  template <class Rep, class Period, std::invocable Ready>
  bool wait_for(std::unique_lock<mutex>& lock, std::chrono::duration<Rep, Period> limit, Ready ready,
                site where = site::current()) {
    return wait_until(lock, std::chrono::steady_clock::now() + detail::time_span(limit), std::move(ready),
                      where);
  }

  template <class Clock, class Duration>
  std::cv_status wait_until(std::unique_lock<mutex>& lock, std::chrono::time_point<Clock, Duration> end,
                            site where = site::current()) {
    const bool woken = block(lock, detail::to_limit(detail::wait_time_until(end)), where);
    // In the explorer the answer must not depend on how long the execution has really taken.
    const bool expired = detail::clocks_advance() ? detail::time_until(end).count() <= 0 : !woken;
    return expired ? std::cv_status::timeout : std::cv_status::no_timeout;
  }
  template <class Clock, class Duration, std::invocable Ready>
  bool wait_until(std::unique_lock<mutex>& lock, std::chrono::time_point<Clock, Duration> end, Ready ready,
                  site where = site::current()) {
    while (!ready()) {
      const bool woken = block(lock, detail::to_limit(detail::wait_time_until(end)), where, true);
      if (!woken && !detail::is_still_ahead(end)) return static_cast<bool>(ready());
    }
    return true;
  }

  static const detail::location_type& ghost_type() {
    static constexpr detail::location_type type{"condition", 1, detail::print_nothing};
    return type;
  }

 private:
  bool block(std::unique_lock<mutex>& lock, detail::patience limit, site where, bool rechecks = false) {
    detail::lock_request relock = lock.mutex()->relock(where);
    relock.rechecks = rechecks;
    return detail::wait(ask(op::wait, "wait", where), relock, limit);
  }

  [[maybe_unused]] char address_ = 0;
};

}  // namespace ghost
