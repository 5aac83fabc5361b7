// Loops whose iterations have an effect, readings of the clock, and time-outs.
#include <array>
#include <atomic>
#include <chrono>
#include <future>
#include <memory>
#include <mutex>
#include <semaphore>

#include <pthread.h>

#include <tests/ghost/native/cases.hpp>

using cases::both;
using namespace std::chrono_literals;
using std::chrono::steady_clock;

namespace {

std::atomic<int> stop;
std::atomic<long> beat;
std::mutex shelter;

long now() { return steady_clock::now().time_since_epoch().count(); }

timespec in(std::chrono::nanoseconds span) {
  const auto end = std::chrono::system_clock::now().time_since_epoch() + span;
  return {end / 1s, (end % 1s).count()};
}

pthread_t start(void* (*body)(void*)) {
  pthread_t thread{};
  pthread_create(&thread, nullptr, body, nullptr);
  return thread;
}

}  // namespace

CASE(loop_writes_its_own_stack, "check-failed") {
  int shared = 0;
  const auto get = [&] { return std::lock_guard(shelter), shared; };
  const auto set = [&](int value) { return std::lock_guard(shelter), shared = value; };
  both([&] {
    const int a = get(), b = get(), c = get(), d = get(), e = get();
    assert(a != 1 || b != 0 || c != 1 || d != 0 || e != 1);
    stop = 1;
  }, [&] {
    while (stop == 0) set(1), set(0);
  });
}

CASE(loop_counts_in_a_key, "check-failed") {
  pthread_key_t key{};
  pthread_key_create(&key, nullptr);
  both([] { stop = 1; }, [=] {
    while (stop == 0) pthread_setspecific(key, static_cast<char*>(pthread_getspecific(key)) + 1);
    assert(reinterpret_cast<std::uintptr_t>(pthread_getspecific(key)) < 6);
  });
}

CASE(loop_gives_up_after_thousands, "check-failed", "--strategy dpor") {
  both([] { stop = 1; }, [] {
    for (int tries = 0; stop == 0; std::this_thread::yield()) assert(++tries < 5000);
  });
}

CASE(short_loop_is_searched_in_full, "exhausted", "--strategy dpor") {
  both([] { stop = 1; }, [] {
    for (int tries = 0; stop == 0 && tries < 100; ++tries) std::this_thread::yield();
  });
}

CASE(sleeping_loop_never_ends, "deadlock", "", "spins until stop changes") {
  both([] {}, [] {
    while (stop == 0) std::this_thread::sleep_for(100ms);
  });
}

CASE(sleeping_loop_only_waits, "exhausted") {
  both([] { stop = 1; }, [] {
    while (stop == 0) std::this_thread::sleep_for(1ms);
  });
}

CASE(sleeping_loop_is_timed, "check-failed", "--strategy dpor") {
  const long began = now();
  both([] { stop = 1; }, [] {
    while (stop == 0) std::this_thread::sleep_for(1ms);
  });
  assert(now() - began < 3'000'000);
}

CASE(clock_is_read_before_the_heartbeat, "check-failed", "--strategy dpor") {
  both([] { beat = now(); }, [] {
    ++stop;
    const long at = now();
    assert(at >= beat);
  });
}

CASE(clock_is_read_after_the_heartbeat, "exhausted", "--strategy dpor") {
  both([] { beat = now(); }, [] {
    const long last = beat;
    assert(now() >= last);
  });
}

CASE(long_time_out_frees_what_is_in_use, "bounded", "", "never timed out") {
  auto result = std::make_unique<int>();
  std::promise<void> done;
  both([&, into = result.get()] { *into = 1, done.set_value(); }, [&] {
    done.get_future().wait_for(2s);
    result.reset();
  });
}

CASE(long_time_out_is_tried_with_more_patience, "use-after-free", "--patience 3") {
  long_time_out_frees_what_is_in_use();
}

CASE(long_time_out_that_happens, "exhausted") {
  both([] {}, [] { assert(std::promise<void>().get_future().wait_for(1h) == std::future_status::timeout); });
}

CASE(watchdog_outlasts_long_work, "pass", "--runs 2 --max-steps 10000000", "!still at work") {
  auto done = std::async(std::launch::async, [] {
    for (int i = 0; i < 300'000; ++i) ++beat;
    for (int i = 0; i < 300'000; ++i) assert(stop == 0);
  });
  assert(done.wait_for(2s) == std::future_status::ready);
}

CASE(polling_watchdog_outlasts_long_work, "pass", "--runs 2 --max-steps 10000000") {
  both([] {
    for (int i = 0; i < 1'000'000; ++i) ++beat;
    stop = 1;
  }, [] {
    for (int polls = 0; stop == 0; std::this_thread::sleep_for(10ms)) assert(++polls < 500);
  });
}

CASE(timed_join_waits_for_its_limit, "exhausted") {
  const pthread_t sleeper = start([](void* nothing) { return std::this_thread::sleep_for(1h), nothing; });
  const auto began = steady_clock::now();
  const timespec limit = in(5s);
  assert(pthread_timedjoin_np(sleeper, nullptr, &limit) == ETIMEDOUT);
  assert(steady_clock::now() - began >= 5s && steady_clock::now() - began < 6s);
  assert(pthread_join(sleeper, nullptr) == 0);
}

CASE(timed_join_ends_with_the_thread, "bounded", "", "never timed out") {
  const auto began = steady_clock::now();
  const timespec limit = in(1h);
  assert(pthread_timedjoin_np(start([](void* nothing) { return ++stop, nothing; }), nullptr, &limit) == 0);
  assert(steady_clock::now() - began < 1s);
}

CASE(thread_lingers_after_its_last_step, "check-failed", "--strategy dpor") {
  const pthread_t setter = start([](void* nothing) { return stop = 1, nothing; });
  while (stop == 0) continue;
  assert(pthread_tryjoin_np(setter, nullptr) == 0);
}

CASE(join_is_polled, "exhausted", "--strategy dpor") {
  const pthread_t setter = start([](void* nothing) { return ++stop, ++stop, nothing; });
  while (pthread_tryjoin_np(setter, nullptr) == EBUSY) std::this_thread::yield();
  assert(stop == 2);
}

CASE(lock_is_held_from_the_set_up, "exhausted") {
  std::unique_lock lock(shelter);
  both([] { assert((std::lock_guard(shelter), stop == 1)); }, [&] { stop = 1, lock.unlock(); });
}

// By steps alone, the sleep would last for 20,000.
CASE(sleep_ends_while_another_thread_computes, "pass", "--patience 0.01 --runs 2 --max-steps 10000",
     "still at work") {
  static std::array<int, 4096> table;
  both([] {
    while (stop == 0) {
      for (int& each : table) ++each;
    }
  }, [] { std::this_thread::sleep_for(20ms), stop = 1; });
}
