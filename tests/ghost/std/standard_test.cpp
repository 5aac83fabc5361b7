// What the standard promises of its types, where the surface cannot compare ghost with std directly.
#include <atomic>
#include <chrono>
#include <thread>
#include <vector>

#include <tests/support/outcomes.hpp>

using namespace support;

namespace {

/// Runs at a quarter of the speed.
struct slow_clock : std::chrono::steady_clock {
  using time_point = std::chrono::time_point<slow_clock, duration>;
  static time_point now() { return time_point(steady_clock::now().time_since_epoch() / 4); }
};

}  // namespace

TEST_CASE("the first time point of any unit has passed") {
  using namespace std::chrono;
  const auto wait = []<class TimePoint>(TimePoint end) {
    ghost::this_thread::sleep_until(end);
    ghost::mutex m;
    ghost::condition_variable never;
    std::unique_lock lock(m);
    ghost::check(never.wait_until(lock, end) == std::cv_status::timeout);
    ghost::check(!never.wait_for(lock, end.time_since_epoch(), [] { return false; }));
    ghost::shared_timed_mutex held;
    const std::lock_guard holding(held);
    ghost::jthread([&] {
      ghost::check(!held.try_lock_until(end) && !held.try_lock_shared_until(end));
    }).join();
  };
  passes_everywhere([&] { wait(steady_clock::time_point::min()); });
  passes_everywhere([&] { wait(time_point<system_clock, hours>::min()); });
  passes_everywhere([&] { wait(time_point<steady_clock, duration<float>>::min()); });
}

TEST_CASE("a wait with the last time point, which nothing ends, is a deadlock") {
  fails_everywhere("deadlock", "waits", [] {
    ghost::mutex m;
    ghost::condition_variable never;
    std::unique_lock lock(m);
    never.wait_until(lock, std::chrono::sys_days::max(), [] { return false; });
  });
}

TEST_CASE("on real threads a deadline is judged by its own clock") {
  const auto lasts = [](auto wait) {
    const auto end = slow_clock::now() + std::chrono::milliseconds(2);
    wait(end);
    return slow_clock::now() >= end;
  };
  ghost::mutex m;
  ghost::condition_variable never;
  std::unique_lock lock(m);
  CHECK(lasts([](auto end) { ghost::this_thread::sleep_until(end); }));
  CHECK(lasts([&](auto end) { never.wait_until(lock, end, [] { return false; }); }));
  CHECK(lasts([&](auto end) {
    while (never.wait_until(lock, end) != std::cv_status::timeout) {
    }
  }));
  ghost::timed_mutex held;
  const std::lock_guard holding(held);
  ghost::jthread([&] { CHECK(lasts([&](auto end) { CHECK_FALSE(held.try_lock_until(end)); })); }).join();
}

TEST_CASE("a thread begins after its handle's constructor has ended") {
  passes_everywhere([] {
    const ghost::jthread self([&self] { ghost::check(self.get_id() == ghost::this_thread::get_id()); });
  });
}

TEST_CASE("two threads may not join the same handle") {
  expect(ghost::explore(dpor,
                        [] {
    ghost::atomic<bool> never;
    ghost::thread waiter([&] { never.wait(false); });
    const ghost::jthread rival([&] { waiter.join(); });
    waiter.join();
  }),
         "misuse", "another thread is joining it");
}

#ifndef GHOST_DETAIL_TSAN
// Store buffering: the two sides may not both read zero.
TEST_CASE("on real threads a fence orders accesses that ghost does not wrap") {
  struct alignas(64) word {
    std::atomic<int> value;
    int seen = 1;
  };
  constexpr int rounds = 20'000;
  std::vector<word> x(rounds), y(rounds);
  std::atomic<int> arrived = 0;
  const auto end = std::chrono::steady_clock::now() + std::chrono::milliseconds(500);
  const auto side = [&](std::vector<word>& mine, std::vector<word>& other) {
    for (int i = 0; i < rounds; ++i) {
      if (i % 8 == 0) ++arrived;
      for (int turns = 1; arrived < (i / 8 + 1) * 2; ++turns) {
        if (turns % 4096 == 0 && std::chrono::steady_clock::now() > end) return;
      }
      mine[i].value.store(1, std::memory_order_relaxed);
      ghost::atomic_thread_fence(std::memory_order_seq_cst);
      mine[i].seen = other[i].value.load(std::memory_order_relaxed);
    }
  };
  std::thread second([&] { side(y, x); });
  side(x, y);
  second.join();
  int forbidden = 0;
  for (int i = 0; i < rounds; ++i) forbidden += x[i].seen + y[i].seen == 0 ? 1 : 0;
  CHECK(forbidden == 0);
}
#endif
