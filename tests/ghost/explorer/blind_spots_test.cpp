// What the explorer cannot see or finish, it says.
#include <future>
#include <thread>

#include <pthread.h>

#include <ghost/sanitizers.hpp>
#include <tests/support/outcomes.hpp>

using namespace support;

namespace {

void allocate_for_ever() {
  for (volatile bool done = false; !done;) {
    char* volatile block = new char[100];
    delete[] block;
  }
}

}  // namespace

TEST_CASE("a thread that uses none of ghost's types gives a caveat") {
  const std::string line = std::to_string(__LINE__ + 3);
  const ghost::result blind = ghost::explore(dpor, [] {
    int n = 0;
    const ghost::jthread other([&] { ++n; });
    ++n;
  });
  expect(blind, "exhausted", "blind_spots_test.cpp:" + line + " used none of ghost's types");

  const ghost::result sometimes = ghost::explore(dpor, [] {
    ghost::cell<int> n;
    const bool writes = ghost::choose(2) == 1;
    const ghost::jthread other([&] {
      if (writes) n.write(1);
    });
  });
  CHECK(sometimes.caveats.empty());
}

TEST_CASE("a thread that ghost does not control gives a caveat") {
  const std::function<void()> starters[] = {[] { std::thread([] {}).join(); },
                                            [] { std::async(std::launch::async, [] {}).get(); }, [] {
    pthread_t thread{};
    pthread_create(&thread, nullptr, [](void* nothing) { return nothing; }, nullptr);
    pthread_join(thread, nullptr);
  }, [] { ghost::jthread([] { std::jthread([] {}).join(); }).join(); }};
  for (const auto& start : starters) {
    // clang links the sanitizer's own pthread_create into the program, where no call to it can be redirected.
    if (&start == &starters[2] && ghost::detail::under_asan()) continue;
    expect(ghost::explore(dpor, start), "exhausted", "caveat: the scenario starts a thread");
    expect(ghost::explore(real_threads, start), "sampled", "caveat: the scenario starts a thread");
  }
  expect(
      ghost::explore(dpor, [] { [[maybe_unused]] static const int once = (std::thread([] {}).join(), 0); }),
      "exhausted", "caveat: the scenario starts a thread");

  std::thread([] {}).join();
  for (const ghost::options& how : {dpor, real_threads})
    CHECK(ghost::explore(how, [] {
      ghost::jthread([] { ghost::atomic<int>().load(); }).join();
    }).caveats.empty());
}

TEST_CASE("a loop that takes no step stalls, whatever else it does") {
  expect(ghost::explore({.stall_limit = 0.05}, allocate_for_ever), "gave_up", "main took no step");
  expect(ghost::explore({.stall_limit = 0.05},
                        [] {
    for (volatile bool done = false; !done;) ghost::this_thread::get_id();
  }),
         "gave_up", "main took no step");
}

TEST_CASE("the time limit ends an execution that outlasts it") {
  expect(ghost::explore({.time_limit = 0.05, .stall_limit = 0}, allocate_for_ever), "gave_up", "time limit");
  expect(ghost::explore({.time_limit = 0.05},
                        [] {
    for (ghost::atomic<int> x;; ++x) std::this_thread::sleep_for(std::chrono::milliseconds(5));
  }),
         "gave_up", "time limit");
}

TEST_CASE("a search that spurious_failures has cut names the flag") {
  const auto time_outs = [](int patience) {
    ghost::mutex m;
    ghost::condition_variable changed;
    ghost::cell<bool> ready;
    const ghost::jthread setter([&] {
      const std::lock_guard lock(m);
      ready.write(true);
      changed.notify_one();
    });
    std::unique_lock lock(m);
    for (int left = patience; !ready.read(); ghost::check(left > 0)) {
      if (changed.wait_for(lock, std::chrono::hours(1)) == std::cv_status::timeout) --left;
    }
  };
  const auto tries = [] {
    ghost::atomic<int> x;
    for (int left = 2, seen = 0; !x.compare_exchange_weak(seen, 1);) ghost::check(--left > 0);
  };
  for (const auto& scenario : std::initializer_list<std::function<void()>>{[&] { time_outs(2); }, tries}) {
    expect(ghost::explore(dpor, scenario), "exhausted", "(--spurious-failures)");
    expect(ghost::explore({.strategy = ghost::strategy::dpor, .spurious_failures = 2}, scenario),
           "check-failed");
  }
  expect(ghost::explore({}, [&] { time_outs(2); }), "sampled", "(--spurious-failures)");
}

TEST_CASE("a search that stale_reads has cut names the flag") {
  const auto looks = [](int times) {
    ghost::atomic<int> x, y;
    const ghost::jthread writer([&] {
      x.store(1, std::memory_order_relaxed);
      y.store(1, std::memory_order_relaxed);
    });
    if (y.load(std::memory_order_relaxed) == 0) return;
    for (int i = 0; i < times; ++i) {
      if (x.load(std::memory_order_relaxed) == 1) return;
    }
    ghost::check(times < 4);
  };
  expect(ghost::explore(weak, [&] { looks(4); }), "exhausted", "(--stale-reads)");
  CHECK(ghost::explore(weak, [&] { looks(3); }).caveats.empty());
  ghost::options patient = weak;
  patient.stale_reads = 4;
  expect(ghost::explore(patient, [&] { looks(4); }), "check-failed");
}

TEST_CASE("a budget that only spares a loop another iteration has cut nothing") {
  const auto retries = [] {
    ghost::atomic<int> x;
    ghost::mutex m;
    ghost::condition_variable changed;
    const ghost::jthread other([&] {
      for (int i = 0; i < 2; ++i) {
        for (int seen = i; !x.compare_exchange_weak(seen, i + 1);) ghost::spin();
      }
      const std::lock_guard lock(m);
      changed.notify_one();
    });
    std::unique_lock lock(m);
    changed.wait(lock, [&] { return x.load() == 2; });
  };
  for (const ghost::options& how : {dpor, weak, ghost::options{}}) {
    const ghost::result r = ghost::explore(how, retries);
    INFO(to_string(r));
    CHECK((r.ok() && r.caveats.empty()));
  }
}

TEST_CASE("a wait may read a stale value, and then needs a notification") {
  const auto waits = [](std::memory_order order, bool notifies) {
    return ghost::explore(weak, [=] {
      ghost::atomic<int> x, y;
      const ghost::jthread writer([&] {
        x.store(1, std::memory_order_relaxed);
        if (notifies) x.notify_one();
        y.store(1, order);
      });
      if (y.load(std::memory_order_acquire) == 1) x.wait(0, std::memory_order_relaxed);
    });
  };
  expect(waits(std::memory_order_relaxed, false), "deadlock", "(stale)");
  expect(waits(std::memory_order_relaxed, true), "exhausted");
  expect(waits(std::memory_order_release, false), "exhausted");
}
