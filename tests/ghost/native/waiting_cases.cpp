// Synchronisation, loops, time and descriptors.
#include <array>
#include <atomic>
#include <barrier>
#include <chrono>
#include <condition_variable>
#include <future>
#include <latch>
#include <memory>
#include <mutex>
#include <semaphore>
#include <shared_mutex>
#include <stop_token>
#include <vector>

#include <poll.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <sys/socket.h>
#include <sys/timerfd.h>
#include <unistd.h>

#include <tests/ghost/native/cases.hpp>

using cases::both;
using cases::twice;
using namespace std::chrono_literals;
using std::chrono::steady_clock;
using std::this_thread::sleep_for;

namespace {

int data, other_data;
std::atomic<int> ready;
std::mutex guard, other_guard;
std::condition_variable changed;

void set_and_notify() {
  const std::lock_guard lock(guard);
  data = 1;
  changed.notify_one();
}

bool await_data(std::chrono::milliseconds limit) {
  std::unique_lock lock(guard);
  return changed.wait_for(lock, limit, [] { return data == 1; });
}

void hand_over(int from, int to) {
  both([=] { data = 1, assert(eventfd_write(to, 1) == 0); }, [=] {
    eventfd_t count = 0;
    assert(read(from, &count, sizeof count) == sizeof count && data == 1);
  });
}

}  // namespace

CASE(scoped_lock_orders, "pass", "--budget 0.3") {
  both([] {
    const std::scoped_lock lock(guard, other_guard);
    ++data;
  }, [] {
    const std::scoped_lock lock(other_guard, guard);
    ++data;
  });
}

CASE(locks_in_two_orders, "deadlock", "",
     "waits to lock other_guard, which.*main waits:.*waiting_cases.cpp") {
  both([] { const std::lock_guard first(guard), second(other_guard); },
       [] { const std::lock_guard first(other_guard), second(guard); });
}

CASE(locks_twice_in_set_up, "deadlock") { guard.lock(), guard.lock(); }

CASE(recursive_and_shared_locks, "exhausted") {
  std::recursive_mutex nested;
  std::shared_mutex readers;
  int second = 0;
  both([&] {
    const std::lock_guard outer(nested), inner(nested);
    ++data;
  }, [&] {
    const std::lock_guard lock(nested);
    ++data;
  });
  both([&] {
    const std::shared_lock lock(readers);
    data = second;
  }, [&] {
    const std::lock_guard lock(readers);
    ++second;
  });
}

CASE(write_under_shared_lock, "data-race") {
  std::shared_mutex readers;
  twice([&] {
    const std::shared_lock lock(readers);
    ++data;
  });
}

CASE(condition_variable, "exhausted") {
  both(set_and_notify, [] {
    std::unique_lock lock(guard);
    changed.wait(lock, [] { return data == 1; });
  });
}

CASE(lost_wake_up, "deadlock", "",
     "waits to be notified on changed.*--> [^ ]*waiting_cases.cpp|--> [^ ]*waiting_cases.cpp.*notified on "
     "changed") {
  both(set_and_notify, [] {
    std::unique_lock lock(guard);
    changed.wait(lock);
  });
}

CASE(futures, "pass", "--memory cpp20 --budget 0.3") {
  std::promise<int> promise;
  auto value = std::async(std::launch::async, [&] { return promise.get_future().get() + data; });
  data = 1;
  promise.set_value(2);
  assert(value.get() == 3);
}

CASE(future_carries_an_exception, "pass", "--budget 0.3") {
  std::promise<int> promise;
  std::future<int> value = promise.get_future();
  both([&] {
    std::promise<int>(std::move(promise)).set_exception(std::make_exception_ptr(std::vector<int>(3)));
  }, [&] {
    try {
      data = value.get();
    } catch (const std::vector<int>& thrown) {
      data = thrown[1];
    }
  });
}

CASE(promise_is_kept_at_thread_exit, "pass", "--budget 0.3") {
  std::promise<int> promise;
  std::future<int> value = promise.get_future();
  both([&] { promise.set_value_at_thread_exit(4); }, [&] { assert(value.get() == 4); });
}

CASE(promise_is_never_kept, "deadlock") {
  std::promise<int> promise;
  both([&] { ready == 0 ? promise.set_value(1) : void(); },
       [&] { ready = 1, data = promise.get_future().get(); });
}

CASE(semaphores_and_latches, "pass", "--memory cpp20 --budget 0.3") {
  std::binary_semaphore turn(0);
  std::latch done(1);
  both([&] { turn.acquire(), ++data, done.count_down(); },
       [&] { ++data, turn.release(), done.wait(), ++data; });
}

CASE(barriers, "pass", "--memory cpp20 --budget 0.3") {
  std::barrier meet(2, []() noexcept { ++data; });
  twice([&] {
    meet.arrive_and_wait();
    assert(data == 1);
  });
}

CASE(atomic_wait, "pass", "--memory cpp20 --budget 0.3") {
  std::atomic<long> wide = 0;
  both([&] {
    data = 1, ready.store(1, std::memory_order_release), ready.notify_one(), wide = 1, wide.notify_all();
  }, [&] { ready.wait(0), assert(data == 1), wide.wait(0); });
}

CASE(atomic_wait_is_not_notified, "deadlock") {
  both([] { ready = 1; }, [] { ready.wait(0); });
}

CASE(stop_token, "pass", "--budget 0.3") {
  std::condition_variable_any stopped;
  const std::jthread worker([&](const std::stop_token& token) {
    std::unique_lock lock(guard);
    assert(!stopped.wait(lock, token, [] { return false; }));
  });
}

#ifdef __cpp_lib_atomic_shared_ptr
CASE(atomic_shared_ptr, "pass", "--budget 0.3") {
  std::atomic<std::shared_ptr<int>> latest = std::make_shared<int>(1);
  both([&] { latest = std::make_shared<int>(2); }, [&] { assert(*latest.load() > 0); });
}
#endif

CASE(spin_lock_with_no_hint, "exhausted", "--memory cpp20") {
  twice([] {
    while (ready.exchange(1, std::memory_order_acquire) == 1) std::this_thread::yield();
    ++data;
    ready.store(0, std::memory_order_release);
  });
}

CASE(loop_never_ends, "deadlock", "", "--> [^ ]*waiting_cases.cpp") {
  both([] { ready = 1, ready = 2; }, [] {
    while (ready != 1) {
    }
  });
}

// It goes round 16 million times before it is suspected, which is slow under an emulator.
CASE(loop_never_ends_alone, "deadlock", "--stall-limit 120", "--replay [^ ]* --stall-limit 120 --") {
  while (ready == 0) {
  }
}

CASE(loop_counts_in_plain_memory, "pass", "--budget 0.3") {
  both([] {}, [] {
    while (ready == 0 && ++data < 3000) {
    }
  });
}

CASE(polls_under_a_mutex, "pass", "--budget 0.3") {
  both(set_and_notify, [] {
    for (bool seen = false; !seen; sleep_for(1ms)) {
      const std::lock_guard lock(guard);
      seen = data == 1;
    }
  });
}

CASE(short_sleep_orders_nothing, "check-failed") {
  both([] { ready = 1; }, [] { sleep_for(100ms), assert(ready == 1); });
}

CASE(less_patience_makes_it_long, "exhausted", "--patience 0.05") { short_sleep_orders_nothing(); }

CASE(long_sleeps_end_in_order, "exhausted") {
  const auto start = steady_clock::now();
  both([] { sleep_for(2s), ready = 1; }, [] { sleep_for(1h), assert(ready == 1); });
  assert(steady_clock::now() - start >= 1h && steady_clock::now() - start < 61min);
}

CASE(short_time_out_is_flaky, "check-failed", "", "times out") {
  both(set_and_notify, [] { assert(await_data(200ms)); });
}

CASE(more_patience_makes_it_short, "check-failed", "--patience 60") {
  both(set_and_notify, [] { assert(await_data(30s)); });
}

CASE(watchdog_is_no_false_alarm, "bounded", "", "waiting_cases.cpp:[0-9]* never timed out.*--patience") {
  both([] { sleep_for(500ms), set_and_notify(); }, [] { assert(await_data(30s)); });
}

CASE(watchdog_outlasts_a_finite_loop, "pass", "--runs 5", "!still at work") {
  both([] {
    for (int i = 0; i < 3000 && ready == 0; ++i) other_data += i;
    set_and_notify();
  }, [] { assert(await_data(30s)); });
}

CASE(watchdog_catches_a_counting_loop, "check-failed", "--patience 0.001 --runs 1 --max-steps 1000000",
     "still at work") {
  both([] {
    while (ready == 0) ++other_data;
  }, [] { assert(await_data(2ms)); });
}

CASE(works_until_a_long_sleep_ends, "pass", "--patience 0.01 --runs 3 --max-steps 1000000", "still at work") {
  both([] {
    while (ready == 0) ++other_data;
  }, [] { sleep_for(20ms), sleep_for(20ms), ready = 1; });
}

CASE(watchdog_outlasts_sleeps_side_by_side, "pass", "--runs 300") {
  std::counting_semaphore<> done(0);
  const auto deadline = steady_clock::now() + 3s;
  std::array<std::jthread, 8> sleepers;
  for (std::jthread& each : sleepers) each = std::jthread([&] { sleep_for(900ms), done.release(); });
  for (std::size_t i = 0; i < sleepers.size(); ++i) assert(done.try_acquire_until(deadline));
}

CASE(short_wait_is_not_overslept, "pass", "--runs 300") {
  both([] {
    std::unique_lock lock(guard);
    const auto start = steady_clock::now();
    changed.wait_for(lock, 10ms);
    assert(steady_clock::now() - start < 1500ms);
  }, [] {
    for (int i = 0; i < 3; ++i) std::thread([] { sleep_for(900ms); }).join();
  });
}

CASE(many_short_polls_are_flaky, "check-failed") {
  both([] { ready = 1; }, [] {
    for (int i = 0; i < 200 && ready == 0; ++i) sleep_for(1ms);
    assert(ready == 1);
  });
}

CASE(short_spin_on_the_clock_is_flaky, "check-failed") {
  both([] { ready = 1; }, [] {
    const auto deadline = steady_clock::now() + 10ms;
    while (ready == 0) assert(steady_clock::now() < deadline);
  });
}

CASE(spin_on_the_clock_then_park_loses_a_wake_up, "deadlock") {
  both([] { ready = 1; }, [] {
    const auto deadline = steady_clock::now() + 1ms;
    while (ready == 0) {
      if (steady_clock::now() < deadline) continue;
      std::unique_lock lock(guard);
      changed.wait(lock, [] { return ready != 0; });
    }
  });
}

CASE(no_execution_ends_within_the_budget, "gave_up", "--budget 0.000001 --execution-limit 0.3",
     "ran for 0.3 s of CPU") {
  both([] {
    while (ready >= 0) ready = (ready + 1) % 1'000'000;
  }, [] {});
}

CASE(watchdog_polls_the_clock, "pass", "--budget 0.3") {
  both([] { sleep_for(2s), ready = 1; }, [] {
    const auto deadline = steady_clock::now() + 30s;
    while (ready == 0 && steady_clock::now() < deadline) sleep_for(10ms);
    assert(ready == 1);
  });
}

CASE(watchdog_spins_on_the_clock, "pass", "--budget 0.3") {
  both([] { sleep_for(2s), ready = 1; }, [] {
    const auto deadline = steady_clock::now() + 30s;
    while (ready == 0) assert(steady_clock::now() < deadline);
  });
}

CASE(busy_wait_on_the_clock_ends, "pass", "--runs 3") {
  twice([] {
    for (const auto end = steady_clock::now() + 3s; steady_clock::now() < end;) {
    }
  });
}

CASE(clocks_agree_with_time_outs, "pass", "--budget 0.3") {
  std::timed_mutex held;
  const std::lock_guard lock(held);
  both([&] {
    for (const std::chrono::milliseconds limit : {5ms, 5000ms}) {
      const auto start = steady_clock::now();
      const auto date = std::chrono::system_clock::now();
      assert(!await_data(limit) && !held.try_lock_for(limit));
      assert(std::promise<int>().get_future().wait_for(limit) == std::future_status::timeout);
      assert(steady_clock::now() - start >= 3 * limit &&
             std::chrono::system_clock::now() - date >= 3 * limit);
    }
  }, [] {});
}

CASE(long_timed_lock_waits, "bounded", "", "never timed out") {
  std::timed_mutex shared;
  twice([&] { assert(shared.try_lock_for(10s)), ++data, shared.unlock(); });
}

CASE(short_timed_lock_fails, "check-failed") {
  std::timed_mutex shared;
  twice([&] { assert(shared.try_lock_for(10ms)), shared.unlock(); });
}

CASE(pipes_order, "exhausted") {
  std::array<int, 2> ends{};
  assert(pipe(ends.data()) == 0);
  hand_over(ends[0], ends[1]);
  assert(socketpair(AF_UNIX, SOCK_STREAM, 0, ends.data()) == 0);
  hand_over(ends[0], ends[1]);
  const int event = eventfd(0, 0);
  hand_over(event, event);
}

CASE(write_after_the_pipe_races, "data-race") {
  const int event = eventfd(0, 0);
  eventfd_t count = 0;
  both([=] { eventfd_write(event, 1), data = 1; }, [&] { eventfd_read(event, &count), data = 2; });
}

CASE(pipe_is_never_written, "deadlock", "", "waits in read fd") {
  const int event = eventfd(0, 0);
  eventfd_t count = 0;
  both([=] { ready == 0 ? eventfd_write(event, 1) : 0; }, [&] { ready = 1, eventfd_read(event, &count); });
}

CASE(more_than_a_pipe_holds, "sampled", "--runs 10") {
  std::array<int, 2> ends{};
  assert(pipe(ends.data()) == 0);
  const std::vector<char> sent(200'000);
  both([&] { assert(write(ends[1], sent.data(), sent.size()) == 200'000), close(ends[1]); }, [&] {
    std::array<char, 8192> piece{};
    for (ssize_t got = 0; (got = read(ends[0], piece.data(), piece.size())) > 0;)
      data += static_cast<int>(got);
  });
  assert(data == 200'000);
}

CASE(poll_and_epoll, "exhausted") {
  const int event = eventfd(0, 0), poller = epoll_create1(0), timer = timerfd_create(CLOCK_MONOTONIC, 0);
  epoll_event wanted{EPOLLIN, {}};
  epoll_ctl(poller, EPOLL_CTL_ADD, event, &wanted);
  pollfd polled{event, POLLIN, 0};
  assert(poll(&polled, 1, 5000) == 0);
  both([&] { assert(epoll_wait(poller, &wanted, 1, -1) == 1 && data == 1); },
       [&] { data = 1, eventfd_write(event, 1); });
  const itimerspec soon{{}, {7, 0}};
  const auto start = steady_clock::now();
  timerfd_settime(timer, 0, &soon, nullptr);
  polled.fd = timer;
  assert(poll(&polled, 1, 60'000) == 1 && steady_clock::now() - start >= 7s &&
         steady_clock::now() - start < 8s);
}

CASE(short_poll_is_flaky, "check-failed") {
  pollfd polled{eventfd(0, 0), POLLIN, 0};
  both([&] { eventfd_write(polled.fd, 1); }, [polled]() mutable { assert(poll(&polled, 1, 50) == 1); });
}
