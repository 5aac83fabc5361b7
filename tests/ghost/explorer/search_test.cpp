// The strategies: what they cover, and what their verdicts mean.
#include <set>
#include <stdexcept>

#include <malloc.h>

#include <tests/ghost/explorer/workloads.hpp>
#include <tests/support/outcomes.hpp>

using namespace support;
using ghost::strategy;
using workloads::in_parallel;

namespace {

void expect_traces(std::uint64_t (*program)(int), int n, std::size_t traces) {
  std::set<std::uint64_t> seen;
  const auto r = ghost::explore(dpor, [&] { seen.insert(program(n)); });
  INFO("n = ", n);
  expect(r, "exhausted");
  CHECK(seen.size() == traces);
  CHECK(r.executions == traces);
  CHECK(r.redundant == 0);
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
  expect_traces(workloads::readers, 8, 256);
  expect_traces(workloads::readers, 13, 8192);
  expect_traces(workloads::lastzero, 5, 64);
  expect_traces(workloads::lastzero, 10, 3328);
  expect_traces(workloads::ainc, 6, 720);
  int n = 2;
  for (const std::size_t traces : {2, 5, 14, 43, 144, 523}) expect_traces(workloads::casrot, n++, traces);
}

TEST_CASE("dpor exhausts the workloads") {
  for (const auto workload : {workloads::spin_lock, workloads::dartino, workloads::helping_stack}) {
    expect(ghost::explore(dpor, workload), "exhausted");
  }
}

// The suite `slow` runs it.
TEST_CASE("dpor exhausts the large programs" * doctest::skip()) {
  expect_traces(workloads::lastzero, 15, 147'456);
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
