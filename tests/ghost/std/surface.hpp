// Uses of the std-shaped types that must give the same answers in every runtime, and with checks off.
#pragma once

#include <cerrno>
#include <chrono>
#include <climits>
#include <cstring>
#include <limits>
#include <memory>
#include <mutex>
#include <shared_mutex>
#include <sstream>
#include <string>
#include <system_error>

#include <ghost/ghost.hpp>

namespace surface {

using namespace std::chrono_literals;
using verify = void (*)(bool);

// NOLINTBEGIN(bugprone-inc-dec-in-conditions): the operators are what is tested
inline void integers(verify ok) {
  ghost::atomic<int> x{5};
  ok(x.fetch_add(2) == 5 && x.fetch_sub(1) == 7 && x.fetch_and(3) == 6 && x.fetch_or(8) == 2 &&
     x.fetch_xor(1) == 10);
  ok(++x == 12 && x++ == 12 && --x == 12 && x-- == 12 && (x += 4) == 15 && (x -= 1) == 14);
  ok((x &= 6) == 6 && (x |= 1) == 7 && (x ^= 2) == 5 && (x = INT_MAX) == INT_MAX && ++x == INT_MIN);
  int expected = 1;
  ok(!x.compare_exchange_strong(expected, 2) && expected == INT_MIN);
  while (!x.compare_exchange_weak(expected, 3, std::memory_order_acq_rel, std::memory_order_acquire))
    ghost::spin();
  ok(x.exchange(4) == 3 && x == 4 && x.is_lock_free());
  struct {
    int bits : 4;
  } field{3};
  ok((x = field.bits) == 3 && (x += field.bits) == 6 && (x = std::integral_constant<int, 9>{}) == 9);
  ghost::atomic<unsigned char> small{255};
  ok(++small == 0);
  ghost::atomic<double> real{1.5};
  ok(real.fetch_add(1) == 1.5 && real.load() == 2.5);
}

inline void pointers_and_structs(verify ok) {
  long items[4] = {};
  ghost::atomic<long*> p{items};
  ok(p.fetch_add(3) == items && --p == items + 2 && (p -= 2) == items);
  p = nullptr;
  ok((p = NULL) == nullptr);  // NOLINT(modernize-use-nullptr): older code says so
  ok(p.load() == nullptr);

  struct pair {
    int first, second;
  };
  ghost::atomic<pair> both{{1, 2}};
  pair expected{1, 3};
  ok(!both.compare_exchange_strong(expected, {4, 5}) && both.compare_exchange_strong(expected, {4, 5}));
  ok(both.load().second == 5);
}

// NOLINTEND(bugprone-inc-dec-in-conditions)

inline void flags_and_waits(verify ok) {
  ghost::atomic_flag flag;
  ghost::cell<int> data;
  ghost::jthread setter([&] {
    data.write(7);
    ghost::atomic_thread_fence(std::memory_order_release);
    ok(!flag.test_and_set(std::memory_order_relaxed));
    flag.notify_one();
  });
  flag.wait(false, std::memory_order_acquire);
  ok(flag.test() && data.read() == 7);
}

inline void cells(verify ok) {
  ghost::cell<std::unique_ptr<int>> box{std::make_unique<int>(1)};
  box.write(std::make_unique<int>(2));
  ok(*box.take() == 2 && box.take() == nullptr);
  ghost::cell<std::string> text{"long enough to be allocated on the heap"};
  ok(text.read() == text.read());
}

inline void mutexes(verify ok) {
  ghost::recursive_mutex outer;
  ghost::shared_timed_mutex table;
  ghost::cell<int> count, entry;
  const auto work = [&](int n) {
    {
      const std::lock_guard once(outer);
      const std::lock_guard twice(outer);
      count.write(count.read() + n);
    }
    const std::shared_lock reading(table);
    ok(entry.read() % 2 == 0);
  };
  ghost::thread other(work, 2);
  work(3);
  if (table.try_lock_for(1ms)) {
    entry.write(1);
    entry.write(2);
    table.unlock();
  }
  other.join();
  ok(count.read() == 5);
}

inline void conditions(verify ok) {
  ghost::mutex m;
  ghost::condition_variable changed;
  ghost::cell<bool> ready;
  ghost::jthread setter([&, token = std::make_unique<int>(1)] {
    const std::lock_guard lock(m);
    ready.write(*token == 1);
    changed.notify_all();
  });
  std::unique_lock lock(m);
  changed.wait(lock, [&] { return ready.read(); });
  ok(!changed.wait_for(lock, 1ms, [] { return false; }));
}

inline void per_thread_values(verify ok) {
  struct counted {
    ghost::atomic<int>* ended = nullptr;
    int value = 0;
    ~counted() { ended->fetch_add(value); }
  };
  ghost::atomic<int> ended{0};
  {
    ghost::per_thread<counted> mine;
    const auto work = [&](int n) {
      ok(mine->value == 0);
      mine->ended = &ended;
      mine->value = n;
      ended.load();
      ok(mine->value == n);
    };
    ghost::thread a(work, 1);
    work(10);
    ok(a.get_id() != ghost::this_thread::get_id());
    ok(!(std::ostringstream() << a.get_id()).str().empty());
    ghost::this_thread::sleep_until(std::chrono::steady_clock::now());
    a.join();
    ok(ended == 1);
  }
  ok(ended == 11);
}

// [thread.thread.id]
inline void thread_ids(verify ok) {
  using id = ghost::thread::id;
  alignas(id) char room[sizeof(id)];
  std::memset(room, 0x5a, sizeof room);
  const id none = *new (room) id;
  ok(none == id() && none == ghost::thread().get_id() && none != ghost::this_thread::get_id());
  const id mine = ghost::this_thread::get_id();
  ok((mine < none) != (none < mine) &&
     std::hash<id>()(mine) == std::hash<id>()(ghost::this_thread::get_id()));
  ghost::atomic<id> owner;
  id expected;
  ok(owner.compare_exchange_strong(expected, mine) && owner.load() == mine);
}

// [thread.thread.member]: the handle stands for the thread until `join` has waited for it.
inline void handles(verify ok) {
  ghost::atomic<bool> go;
  ghost::thread a, b;
  a = ghost::thread([&] {
    go.wait(false);
    ok(b.joinable() && b.get_id() == ghost::this_thread::get_id());
  });
  swap(a, b);
  go = true;
  go.notify_one();
  b.join();
  ok(!a.joinable() && !b.joinable() && b.get_id() == ghost::thread::id());
}

// [thread.thread.member]: the error conditions.
inline void errors_of_handles(verify ok) {
  const auto error_of = [](auto call) {
    try {
      call();
    } catch (const std::system_error& error) {
      return error.code();
    }
    return std::error_code();
  };
  ghost::thread t;
  ok(error_of([&] { t.join(); }) == std::errc::invalid_argument);
  ok(error_of([&] { t.detach(); }) == std::errc::invalid_argument);
  ghost::atomic<int> stage;
  t = ghost::thread([&] {
    stage.wait(0);
    ok(error_of([&] { t.join(); }) == std::errc::resource_deadlock_would_occur && t.joinable());
    stage = 2;
    stage.notify_all();
  });
  stage = 1;
  stage.notify_all();
  stage.wait(1);
  t.join();
}

// [errno]
inline void error_numbers(verify ok) {
  ghost::atomic<int> x;
  const auto keep = [&](int number) {
    x.fetch_add(1);
    errno = number;
    x.fetch_add(1);
    ok(errno == number);
  };
  const ghost::jthread other(keep, EDOM);
  keep(ERANGE);
}

// [thread.req.timing]: a time that has passed, in any unit, ends a wait at once.
inline void past_deadlines(verify ok) {
  using namespace std::chrono;
  ghost::mutex m;
  ghost::condition_variable never;
  std::unique_lock lock(m);
  ok(never.wait_until(lock, steady_clock::time_point::min()) == std::cv_status::timeout);
  ok(never.wait_until(lock, sys_days()) == std::cv_status::timeout);
  ok(!never.wait_until(lock, system_clock::time_point::min(), [] { return false; }));
  ok(never.wait_for(lock, 0s) == std::cv_status::timeout);
  ok(never.wait_for(lock, duration<double>(-1.5)) == std::cv_status::timeout);
  ok(lock.owns_lock());
}

inline void past_deadlines_of_locks(verify ok) {
  using namespace std::chrono;
  ghost::shared_timed_mutex m;
  ok(m.try_lock_until(steady_clock::time_point()));
  ghost::jthread([&] {
    ok(!m.try_lock_until(system_clock::time_point()) && !m.try_lock_shared_until(steady_clock::time_point()));
    ok(!m.try_lock_for(-1ms) && !m.try_lock_shared_for(0ns) && !m.try_lock() && !m.try_lock_shared());
  }).join();
  m.unlock();
}

// [thread.req.timing]: the last time point never comes.
inline void endless_deadlines(verify ok) {
  constexpr auto end = std::chrono::steady_clock::time_point::max();
  ghost::mutex m;
  ghost::timed_mutex timed;
  ghost::condition_variable changed;
  ghost::cell<bool> ready;
  const ghost::jthread setter([&] {
    const std::scoped_lock outer(timed);
    const std::scoped_lock inner(m);
    ready.write(true);
    changed.notify_one();
  });
  {
    std::unique_lock lock(m);
    ok(changed.wait_until(lock, end, [&] { return ready.read(); }));
  }
  ok(std::unique_lock(timed, end).owns_lock());
}

// [thread.condition.condvar]: it may be destroyed once its waiters have been notified.
inline void early_destruction(verify ok) {
  ghost::mutex m;
  auto changed = std::make_unique<ghost::condition_variable>();
  ghost::cell<bool> ready;
  const ghost::jthread waiter([&, changed = changed.get()] {
    std::unique_lock lock(m);
    while (!ready.read()) changed->wait_for(lock, 1h);
    ok(lock.owns_lock());
  });
  const std::lock_guard lock(m);
  ready.write(true);
  changed->notify_all();
  changed.reset();
}

// [atomics.types.operations]: values are compared as bytes.
inline void representations(verify ok) {
  ghost::atomic<double> real{0.0};
  double expected = -0.0;
  const double nan = std::numeric_limits<double>::quiet_NaN();
  ok(!real.compare_exchange_strong(expected, 1) && real.compare_exchange_strong(expected, nan));
  expected = nan;
  ok(real.compare_exchange_strong(expected, 2, std::memory_order_release, std::memory_order_relaxed));
  real.wait(nan);
}

// [except.uncaught], [except.throw]: each thread has its own exceptions.
inline void exceptions(verify ok) {
  ghost::atomic<int> x;
  const auto rethrow = [&](int n) {
    try {
      try {
        throw n;
      } catch (int) {
        x.fetch_add(1);
        x.fetch_add(1);
        throw;
      }
    } catch (int caught) {
      ok(caught == n && std::uncaught_exceptions() == 0);
    }
  };
  const ghost::jthread other(rethrow, 1);
  rethrow(2);
}

// clang-format off
inline constexpr void (*all[])(verify) = {
    integers, pointers_and_structs, flags_and_waits, cells, mutexes, conditions, per_thread_values, thread_ids,
    handles, errors_of_handles, error_numbers, past_deadlines, past_deadlines_of_locks, endless_deadlines,
    early_destruction, representations, exceptions};
// clang-format on

}  // namespace surface
