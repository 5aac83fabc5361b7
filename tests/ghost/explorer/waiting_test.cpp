// How the explorer treats loops and waits.
#include <array>
#include <memory>
#include <set>

#include <tests/ghost/explorer/workloads.hpp>
#include <tests/support/outcomes.hpp>

using namespace support;
using ghost::strategy;
using workloads::in_parallel;

TEST_CASE("two test-and-set spinners are explored exhaustively") {
  passes_everywhere([] {
    ghost::atomic_flag locked;
    ghost::cell<int> value;
    in_parallel(3, [&](int) {
      while (locked.test_and_set(std::memory_order_acquire)) ghost::spin();
      value.write(value.read() + 1);
      locked.clear(std::memory_order_release);
    });
    ghost::check(value.read() == 3);
  });
}

TEST_CASE("a loop that polls under a mutex rests too") {
  passes_everywhere([] {
    ghost::mutex m;
    ghost::cell<bool> ready;
    in_parallel(3, [&](int i) {
      for (;; ghost::spin()) {
        const std::lock_guard lock(m);
        if (i == 0) ready.write(true);
        if (ready.read()) return;
      }
    });
  });
}

TEST_CASE("a loop without the hint is searched in full if its state recurs") {
  const auto unhinted = [] {
    ghost::atomic<bool> flag;
    const ghost::jthread setter([&] { flag.store(true); });
    while (!flag.load()) continue;
  };
  passes_everywhere(unhinted);
  expect(ghost::explore({.strategy = strategy::bounded, .preemptions = 99}, unhinted), "exhausted");
  expect(ghost::explore(dpor,
                        [] {
    ghost::atomic<bool> flag;
    const ghost::jthread setter([&] { flag.store(true); });
    for ([[maybe_unused]] int count = 0; !flag.load();) ++count;
  }),
         "bounded", "changes something each time round");
  expect(ghost::explore({.strategy = strategy::pct, .runs = 50}, unhinted), "sampled");

  const auto busy = [] {
    ghost::atomic<int> flag, count;
    const ghost::jthread setter([&] { flag.store(1); });
    while (flag.load() == 0) count.fetch_add(1);
  };
  expect(ghost::explore({.strategy = strategy::pct, .runs = 10}, busy), "sampled");
}

TEST_CASE("an endless loop is named when the step limit is reached") {
  const std::string line = std::to_string(__LINE__ + 3);
  const auto r = ghost::explore({.max_steps = 500}, [] {
    const ghost::atomic<bool> flag;
    for ([[maybe_unused]] int count = 0; !flag.load();) ++count;
  });
  expect(r, "gave_up", "waiting_test.cpp:" + line + ", and no other thread could run");
  CHECK_FALSE(r.ok());
}

TEST_CASE("a loop without the hint that can never end is a deadlock, and replays") {
  const auto stuck = [](bool under_mutex) {
    return [=] {
      ghost::mutex m;
      const ghost::atomic<bool> flag, other;
      ghost::label(flag, "flag");
      in_parallel(2, [&](int) {
        for (bool seen = false; !seen; ghost::this_thread::yield()) {
          const auto lock = under_mutex ? std::unique_lock(m) : std::unique_lock<ghost::mutex>();
          seen = flag.load() || other.load();
        }
      });
    };
  };
  for (const bool under_mutex : {false, true}) {
    for (const strategy s : {strategy::dpor, strategy::random}) {
      const ghost::result r = ghost::explore({.strategy = s, .max_steps = 3000}, stuck(under_mutex));
      expect(r, "deadlock", "spins until flag or ");
      CHECK(r.trace.steps.size() < 100);
      CHECK(ghost::replay(r.token, stuck(under_mutex)).trace.steps.size() == r.trace.steps.size());
    }
  }
}

TEST_CASE("a bounded poll is never called endless, wherever it counts") {
  static int global = 0;
  for (const bool hint : {false, true}) {
    for (const int place : {0, 1, 2}) {
      const auto poll = [=](int most, bool checks) {
        return ghost::explore({.strategy = strategy::dpor, .max_steps = 8000}, [=] {
          ghost::atomic<bool> flag;
          const ghost::jthread setter([&] { flag.store(checks); });
          const auto on_heap = std::make_unique<int>();
          int local = 0;
          int& tries = *std::array{&local, on_heap.get(), &global}[place];
          for (tries = 0; tries < most && !flag.load(); ++tries) {
            if (hint) ghost::spin();
          }
          ghost::check(tries < most || !checks, "it gave up");
        });
      };
      INFO(hint, " ", place);
      expect(poll(50, false), "exhausted");
      expect(poll(50, true), "check-failed");
      CHECK(poll(1500, false).ok());
      expect(poll(1500, true), "check-failed");
      expect(poll(1'000'000, false), "gave_up", "max_steps");
    }
  }
}

TEST_CASE("time passes while a loop without the hint waits") {
  using namespace std::chrono_literals;
  std::set<int> seen;
  expect(ghost::explore({.strategy = strategy::dpor, .spurious_failures = 0},
                        [&] {
    ghost::atomic<int> flag;
    const ghost::jthread sleeper([&] {
      ghost::mutex m;
      std::unique_lock lock(m);
      ghost::condition_variable().wait_for(lock, 1h);
      flag.store(1);
      flag.store(2);
    });
    while (flag.load() == 0) continue;
    seen.insert(flag.load());
  }),
         "exhausted");
  CHECK(seen == std::set{1, 2});
}

TEST_CASE("a spin loop that gives up by itself is no deadlock") {
  const auto poll = [](int most, int jobs) {
    return ghost::explore(dpor, [=] {
      const ghost::atomic<bool> flag;
      ghost::atomic<int> done;
      for (; done.load() < jobs; done.fetch_add(1)) {
        for (int tries = 0; tries < most && !flag.load(); ++tries) ghost::spin();
      }
    });
  };
  expect(poll(100, 1), "exhausted");
  expect(poll(1000, 1), "exhausted");
  CHECK(poll(100, 12).ok());
}

TEST_CASE("what follows a spin loop that gives up is searched, and replays") {
  const auto spin_then_park = [](int most, bool notifies) {
    return [=] {
      ghost::atomic<bool> ready;
      const ghost::jthread setter([&] {
        ready.store(true);
        if (notifies) ready.notify_one();
      });
      for (int tries = 0; tries < most; ++tries) {
        if (ready.load()) return;
        ghost::spin();
      }
      ready.wait(false);
    };
  };
  for (const int most : {1, 3, 128}) {
    const ghost::result lost = ghost::explore(dpor, spin_then_park(most, false));
    expect(lost, "deadlock");
    expect(ghost::replay(lost.token, spin_then_park(most, false)), "deadlock");
    expect(ghost::explore(dpor, spin_then_park(most, true)), "exhausted");
  }
  expect(ghost::explore({}, spin_then_park(3, false)), "deadlock");
  expect(ghost::explore(dpor, spin_then_park(500, false)), "deadlock");
  expect(ghost::explore(dpor, spin_then_park(500, true)), "bounded", "only its first iterations");
}

TEST_CASE("a loop that gives up is told from an endless one that has the same spin()") {
  static constexpr auto relax = [] { ghost::spin(); };
  static constexpr auto await = [](const ghost::atomic<int>& x, int wanted, int most) {
    for (int tries = 0; x.load() < wanted; tries += most < 0 ? 0 : 1) {
      if (tries == most) return false;
      relax();
    }
    return true;
  };
  for (const bool endless_first : {true, false}) {
    for (const bool one_function : {true, false}) {
      const auto twice = [=](bool may_give_up) {
        return [=] {
          ghost::atomic<int> x, mark;
          const ghost::jthread other([&] {
            x.store(1);
            x.store(2);
          });
          const auto wait_for_good = [&](int wanted) {
            if (one_function) await(x, wanted, -1);
            while (x.load() < wanted) relax();
          };
          if (endless_first) wait_for_good(1);
          if (one_function) mark.store(1);
          const bool came = await(x, endless_first ? 2 : 1, 3);
          if (one_function) mark.store(2);
          wait_for_good(2);
          ghost::check(came || may_give_up, "it gave up");
        };
      };
      INFO(endless_first, " ", one_function);
      const ghost::result found = ghost::explore(dpor, twice(false));
      expect(found, "check-failed");
      if (found.violation) expect(ghost::replay(found.token, twice(false)), "check-failed");
      expect(ghost::explore({}, twice(false)), "check-failed");
      expect(ghost::explore(dpor, twice(true)), "exhausted");
    }
  }
}

TEST_CASE("a lock that gives up is found out, wherever its loop first rests") {
  expect(ghost::explore(dpor,
                        [] {
    ghost::atomic<bool> locked;
    ghost::cell<int> data;
    in_parallel(2, [&](int) {
      for (int tries = 0; tries < 3 && locked.exchange(true); ++tries) ghost::spin();
      data.write(1);
      locked.store(false);
    });
  }),
         "data-race");
}

TEST_CASE("polling under a mutex for what never comes is a deadlock") {
  expect(ghost::explore(dpor,
                        [] {
    ghost::mutex m;
    const ghost::cell<bool> done;
    for (;; ghost::spin()) {
      const std::lock_guard lock(m);
      if (done.read()) return;
    }
  }),
         "deadlock");
}

TEST_CASE("the search of two calls of std::lock ends") {
  const auto transfer = [](bool opposite) {
    return ghost::explore(dpor, [=] {
      ghost::mutex a, b;
      ghost::cell<int> data;
      in_parallel(2, [&](int i) {
        const bool swapped = opposite && i == 1;
        const std::scoped_lock lock(swapped ? b : a, swapped ? a : b);
        data.write(i);
      });
    });
  };
  expect(transfer(false), "exhausted");
  expect(transfer(true), "bounded", "std::lock");
}

TEST_CASE("a timed wait may wake spuriously, or take a notification and still time out") {
  using namespace std::chrono_literals;
  const auto trusts_status = [] {
    ghost::mutex m;
    ghost::condition_variable changed;
    std::unique_lock lock(m);
    ghost::check(changed.wait_for(lock, 1h) == std::cv_status::timeout);
  };
  expect(ghost::explore(dpor, trusts_status), "check-failed", "wakes spuriously");
  expect(ghost::explore({.strategy = strategy::dpor, .spurious_failures = 0}, trusts_status), "exhausted");

  const auto two_waiters = [](bool passes_it_on) {
    return ghost::explore(dpor, [=] {
      ghost::mutex m;
      ghost::condition_variable changed;
      ghost::cell<bool> ready;
      in_parallel(3, [&](int i) {
        std::unique_lock lock(m);
        if (i == 0) return changed.wait(lock, [&] { return ready.read(); });
        if (i == 1) ready.write(true);
        while (!ready.read()) {
          if (changed.wait_for(lock, 1ms) == std::cv_status::timeout && !passes_it_on) return;
        }
        changed.notify_one();
      });
    });
  };
  expect(two_waiters(false), "deadlock", "notified, but times out");
  expect(two_waiters(true), "exhausted");
}

TEST_CASE("a search that hits a limit names a loop that counts") {
  const auto limited = [](bool counts) {
    return ghost::explore({.strategy = strategy::dpor, .max_executions = 1}, [=] {
      ghost::atomic<int> arrived{0};
      const auto meet = [&] {
        arrived.fetch_add(1);
        for ([[maybe_unused]] int count = 0; arrived.load() < 2; count += counts ? 1 : 0) continue;
      };
      const ghost::jthread other(meet);
      meet();
    });
  };
  expect(limited(true), "gave_up", "changes something each time round");
  const auto waiting = limited(false);
  expect(waiting, "gave_up");
  CHECK(waiting.caveats.empty());
}

TEST_CASE("an iteration that sets a local once is searched, with the hint too") {
  expect(ghost::explore(dpor,
                        [] {
    ghost::atomic<int> flag, data;
    const ghost::jthread other([&] {
      flag.store(1);
      data.store(1);
    });
    bool waited = false;
    for (; flag.load() == 0; ghost::spin()) waited = true;
    ghost::check(!waited || data.load() == 0 || flag.load() == 0);
  }),
         "check-failed");
}

TEST_CASE("two loops that count and share a spin() are each followed to their end") {
  static constexpr auto await = [](const ghost::atomic<int>& x, int wanted, int most) {
    for (int tries = 0; x.load() < wanted; ghost::spin()) {
      if (++tries == most) return false;
    }
    return true;
  };
  for (const int most : {20, 3000}) {
    for (const strategy how : {strategy::dpor, strategy::pct, strategy::automatic}) {
      INFO(most, " ", to_string(how));
      expect(ghost::explore({.strategy = how},
                            [=] {
        ghost::atomic<int> x;
        const ghost::jthread other([&] {
          x.store(1);
          x.store(2);
        });
        await(x, 1, -1);
        ghost::check(await(x, 2, most), "it gave up");
      }),
             "check-failed");
    }
  }
}

TEST_CASE("an endless loop that counts in a global is no bare pass if the count matters") {
  static int polls = 0;
  expect(ghost::explore(dpor,
                        [] {
    ghost::atomic<bool> flag;
    const ghost::jthread setter([&] { flag.store(true); });
    for (polls = 0; !flag.load(); ghost::spin()) ++polls;
    ghost::check(polls < 20);
  }),
         "check-failed");
}

// An emulator has threads of its own, and ghost then cannot tell who changed a global.
TEST_CASE("a count in a global is noticed even if it matters only after a million iterations" *
          doctest::skip(std::getenv("QEMU_LD_PREFIX") != nullptr)) {
  static int polls = 0;
  const auto waits = [](int amount) {
    return ghost::explore(dpor, [=] {
      ghost::atomic<bool> flag;
      const ghost::jthread setter([&] { flag.store(true); });
      for (polls = 0; !flag.load(); ghost::spin()) polls += amount;
      ghost::check(polls < 1'000'000);
    });
  };
  CHECK(waits(1) == ghost::verdict::bounded);
  CHECK(waits(0) == ghost::verdict::exhausted);
}

TEST_CASE("the loops of an execution that is too long for dpor are not each tested by running it again") {
  int runs = 0;
  const ghost::result outcome = ghost::explore({.strategy = strategy::automatic, .max_executions = 1}, [&] {
    ++runs;
    ghost::atomic<int> turn;
    const auto work = [&](int me) {
      for (int round = me; round < 60'000; round += 6) {
        while (turn.load() != round) ghost::spin();
        turn.store(round + 1);
      }
    };
    std::vector<ghost::jthread> threads;
    threads.reserve(6);
    for (int me = 0; me < 6; ++me) threads.emplace_back(work, me);
  });
  CHECK(outcome.steps > 500'000);
  CHECK(runs <= 3);
}

TEST_CASE("a short time-out is no spurious failure") {
  using namespace std::chrono_literals;
  const auto tries = [](int most, bool until) {
    return ghost::explore({.strategy = strategy::dpor, .spurious_failures = 0}, [=] {
      ghost::mutex m;
      ghost::condition_variable changed;
      ghost::cell<bool> ready;
      const ghost::jthread setter([&] {
        const std::lock_guard lock(m);
        ready.write(true);
        changed.notify_one();
      });
      std::unique_lock lock(m);
      for (int left = most; !ready.read() && left != 0;) {
        const std::cv_status how = until ? changed.wait_until(lock, std::chrono::steady_clock::now() + 1ms)
                                         : changed.wait_for(lock, 1ms);
        left -= how == std::cv_status::timeout && left > 0 ? 1 : 0;
      }
      ghost::check(ready.read());
    });
  };
  expect(tries(2, false), "check-failed", "times out");
  expect(tries(4, true), "check-failed", "times out");
  expect(tries(9, false), "bounded", "in a row");
  expect(tries(-1, false), "exhausted");
}

TEST_CASE("a sampler does not repeat a long execution to test its waiting loops") {
  int calls = 0;
  expect(ghost::explore(
             {.strategy = strategy::pct, .memory = ghost::memory::sc, .runs = 1, .max_steps = 5'000'000},
             [&] {
    ++calls;
    ghost::atomic<int> turn, work;
    in_parallel(2, [&](int i) {
      for (int round = i; round < 8; round += 2, turn.fetch_add(1)) {
        while (turn.load() != round) ghost::spin();
        for (int n = 0; n < 130'000; ++n) work.fetch_add(1);
      }
    });
  }),
         "sampled");
  CHECK(calls == 1);
}
