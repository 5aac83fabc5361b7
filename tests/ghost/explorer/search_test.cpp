// The strategies: what they cover, how they wait, and what their verdicts mean.
#include <set>
#include <stdexcept>

#include <malloc.h>

#include <tests/ghost/explorer/workloads.hpp>
#include <tests/support/outcomes.hpp>

using namespace support;
using ghost::strategy;
using workloads::in_parallel;

namespace {

void expect_traces(std::uint64_t (*program)(int), int n, std::size_t traces, std::uint64_t executions) {
  std::set<std::uint64_t> seen;
  const auto r = ghost::explore(dpor, [&] { seen.insert(program(n)); });
  INFO("n = ", n);
  expect(r, "exhausted");
  CHECK(seen.size() == traces);
  CHECK(r.executions - r.redundant == traces);
  CHECK(r.executions <= executions);
}

/// Fails only if one thread is preempted between its two steps.
void lost_update() {
  ghost::atomic<int> x;
  in_parallel(2, [&](int) { x.store(x.load() + 1); });
  ghost::check(x.load() == 2);
}

}  // namespace

// The counts are those in GenMC's test suite.
TEST_CASE("dpor completes exactly one execution for each trace") {
  expect_traces(workloads::readers, 8, 256, 256);
  expect_traces(workloads::readers, 13, 8192, 8192);
  expect_traces(workloads::lastzero, 5, 64, 97);
  expect_traces(workloads::lastzero, 10, 3328, 7094);
  expect_traces(workloads::ainc, 6, 720, 720);
  int n = 2;
  for (const std::size_t traces : {2, 5, 14, 43, 144, 523})
    expect_traces(workloads::casrot, n++, traces, traces);
}

TEST_CASE("dpor exhausts the workloads") {
  for (const auto workload : {workloads::spin_lock, workloads::dartino, workloads::helping_stack}) {
    expect(ghost::explore(dpor, workload), "exhausted");
  }
}

// The suite `slow` runs it.
TEST_CASE("dpor exhausts the large programs" * doctest::skip()) {
  expect_traces(workloads::lastzero, 15, 147'456, 422'055);
  expect(ghost::explore(dpor, workloads::counter), "exhausted");
}

TEST_CASE("memory does not grow with the number of executions") {
  std::uint64_t executions = 0;
  std::size_t early = 0, late = 0;
  expect(ghost::explore(dpor,
                        [&] {
    (++executions <= 1000 ? early : late) = mallinfo2().uordblks;
    workloads::ainc(7);
  }),
         "exhausted");
  CHECK(executions == 5040);
  CHECK(late <= early + 4000);
}

TEST_CASE("a mutex costs one execution for each order of its sections") {
  const auto r = ghost::explore(dpor, [] {
    ghost::mutex m;
    in_parallel(4, [&](int) { const std::lock_guard lock(m); });
  });
  CHECK(r.executions - r.redundant == 24);
}

TEST_CASE("under cpp20, a program that is all seq_cst costs no more than under sc") {
  const auto program = [] { workloads::lastzero(5); };
  CHECK(ghost::explore(weak, program).executions == ghost::explore(dpor, program).executions);
}

TEST_CASE("every strategy on fibers finds a lost update") {
  for (const strategy s : {strategy::random, strategy::pct, strategy::bounded, strategy::dpor}) {
    expect(ghost::explore({.strategy = s}, lost_update), "check-failed");
  }
}

TEST_CASE("a bound is named, unless it cut nothing") {
  expect(ghost::explore({.strategy = strategy::bounded, .preemptions = 0}, lost_update), "bounded",
         "at most 0 preemptions");
  expect(ghost::explore({.strategy = strategy::bounded, .preemptions = 9}, [] { workloads::ainc(2); }),
         "exhausted");
  expect(ghost::explore({.strategy = strategy::pct, .depth = 1}, lost_update), "sampled");
}

TEST_CASE("pct finds a shallow bug in a long execution, which random misses") {
  const auto late_reader = [] {
    ghost::atomic<int> x;
    in_parallel(2, [&](int i) {
      for (int n = 1; i == 0 && n <= 40; ++n) x.store(n);
      if (i == 1) ghost::check(x.load() < 40);
    });
  };
  expect(ghost::explore({.runs = 100}, late_reader), "sampled");
  expect(ghost::explore({.strategy = strategy::pct, .runs = 100}, late_reader), "check-failed");
}

TEST_CASE("every choice is tried") {
  std::set<unsigned> seen;
  CHECK(ghost::explore(dpor, [&] { seen.insert(ghost::choose(3) * 100 + ghost::choose(70)); }).executions ==
        210);
  CHECK(seen.size() == 210);
}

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

TEST_CASE("a loop without the hint makes progress, but the search is only bounded") {
  const auto unhinted = [] {
    ghost::atomic<bool> flag;
    const ghost::jthread setter([&] { flag.store(true); });
    while (!flag.load()) continue;
  };
  expect(ghost::explore(dpor, unhinted), "bounded", "call ghost::spin()");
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
    while (!flag.load()) continue;
  });
  expect(r, "gave_up", "search_test.cpp:" + line + "; if it waits in a loop there, call ghost::spin()");
  CHECK_FALSE(r.ok());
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
  expect(poll(1000, 1), "bounded", "can end by itself");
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
  expect(ghost::explore(dpor, spin_then_park(500, false)), "bounded", "make it give up sooner");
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

TEST_CASE("hitting a limit is not a pass") {
  expect(ghost::explore({.strategy = strategy::dpor, .max_executions = 10}, workloads::counter), "gave_up",
         "executions");
  expect(ghost::explore({.runs = UINT64_MAX, .time_limit = 0.01}, workloads::counter), "gave_up",
         "time limit");
  expect(ghost::explore({.strategy = strategy::threads, .time_limit = 0.05},
                        [] {
    for (ghost::atomic<int> x;;) ++x;
  }),
         "gave_up", "time limit");
  const auto interrupt = [](const ghost::result&) { return false; };
  expect(ghost::explore({.runs = UINT64_MAX, .progress = interrupt}, workloads::counter), "gave_up",
         "interrupted");
}

TEST_CASE("a search that hits a limit names a loop without spin()") {
  const auto limited = [](bool hint) {
    return ghost::explore({.strategy = strategy::dpor, .max_executions = 1}, [=] {
      ghost::atomic<int> arrived{0};
      const auto meet = [&] {
        arrived.fetch_add(1);
        while (arrived.load() < 2) {
          if (hint) ghost::spin();
        }
      };
      const ghost::jthread other(meet);
      meet();
    });
  };
  expect(limited(false), "gave_up", "call ghost::spin() in it");
  const auto hinted = limited(true);
  expect(hinted, "gave_up");
  CHECK(hinted.caveats.empty());
}

TEST_CASE("the shards of a sampling strategy make the runs of the whole") {
  for (const strategy s : {strategy::random, strategy::pct}) {
    std::multiset<std::uint64_t> whole, parts;
    ghost::explore({.strategy = s, .runs = 50}, [&] { whole.insert(workloads::ainc(5)); });
    std::uint64_t counted = 0;
    for (unsigned i = 1; i <= 3; ++i) {
      const auto r = ghost::explore({.strategy = s, .runs = 50, .shard = {i, 3}},
                                    [&] { parts.insert(workloads::ainc(5)); });
      counted += r.executions - r.redundant;
    }
    CHECK(counted == 50);
    CHECK(std::ranges::includes(parts, whole));
  }
}

TEST_CASE("the shards of dpor share out the traces") {
  std::set<std::uint64_t> seen;
  std::uint64_t complete = 0;
  for (unsigned i = 1; i <= 3; ++i) {
    const auto r = ghost::explore({.strategy = strategy::dpor, .shard = {i, 3}},
                                  [&] { seen.insert(workloads::lastzero(9)); });
    complete += r.executions - r.redundant;
    CHECK(r.executions - r.redundant < 1000);
  }
  CHECK(seen.size() == 1536);
  CHECK(complete == 1536);
}

TEST_CASE("options that make no sense are refused") {
  for (const ghost::options& bad : {ghost::options{.runs = 0},
                                    {.shard = {0, 2}},
                                    {.shard = {3, 2}},
                                    {.stack_size = 1},
                                    {.name = "a b"},
                                    {.strategy = strategy::threads, .memory = ghost::memory::cpp20}}) {
    CHECK_THROWS_AS(ghost::explore(bad, [] {}), std::invalid_argument);
  }
}
