// What waiting and symmetry cost an exhaustive search, and that they hide nothing.
#include <set>

#include <ghost/sanitizers.hpp>
#include <tests/ghost/search/benchmarks.hpp>
#include <tests/support/outcomes.hpp>

namespace benchmarks {

using support::expect;

namespace {

ghost::result search(void (*program)(const setting&), setting how) {
  ghost::options limited = support::weak;
  limited.max_steps = 5000;
  limited.max_executions = 50'000;
  return ghost::explore(limited, [&] { program(how); });
}

}  // namespace

// Under AddressSanitizer, a loop's first iteration leaves dead values in its frame, and so is searched too.
TEST_CASE("a ticket lock takes one execution for each order of its threads, and a few that are blocked" *
          doctest::skip(ghost::detail::under_asan())) {
  const ghost::result r = search(counter<ticket_lock>, {4});
  expect(r, "exhausted");
  CHECK(r.executions - r.redundant == 24);
  CHECK(r.executions <= 320);
}

TEST_CASE("locks are searched in full, with and without the hint, and their faults are found") {
  for (const bool hinted : {true, false}) {
    INFO(hinted);
    for (const auto lock : {counter<ticket_lock>, counter<ttas_lock>, counter<mcs_lock>, seqlock}) {
      expect(search(lock, {3, hinted}), "exhausted");
      expect(search(lock, {4, hinted, fault::weak_order}), lock == seqlock ? "check-failed" : "data-race");
      expect(search(lock, {4, hinted, fault::no_unlock}), "deadlock");
    }
    expect(search(treiber, {2, hinted}), "exhausted");
    expect(search(treiber, {3, hinted, fault::weak_order}), "data-race");
  }
}

TEST_CASE("a loop that calls spin() is not cut short if its iterations have an effect") {
  for (const ghost::options& how : {support::dpor, support::weak}) {
    std::set<int> counted, served;
    expect(ghost::explore(how,
                          [&] {
      ghost::atomic<int> x;
      const ghost::jthread other([&] {
        for (const int value : {1, 2, 3}) x.store(value);
      });
      int tries = 0;
      for (; x.load() != 3; ghost::spin()) ++tries;
      counted.insert(tries);
    }),
           "bounded", "changes something each time round");
    CHECK(std::ranges::includes(counted, std::set{0, 1, 2, 3}));

    // The same line reads both flags, so a thread comes to it before and after its change.
    const auto read = [](const ghost::atomic<int>& flag) { return flag.load() != 0; };
    expect(ghost::explore(how,
                          [&] {
      ghost::atomic<int> asked, done, jobs;
      const ghost::jthread client([&] {
        for (int i = 0; i < 2; ++i) asked.store(1);
        done.store(1);
      });
      for (;; ghost::spin()) {
        if (read(asked)) {
          asked.store(0);
          jobs.fetch_add(1);
        }
        if (read(done)) break;
      }
      served.insert(jobs.load());
    }),
           "exhausted");
    CHECK(served == std::set{0, 1, 2});
  }
}

TEST_CASE("a poll under a mutex can make another thread's try_lock fail") {
  std::set<bool> failed;
  expect(ghost::explore(support::dpor,
                        [&] {
    ghost::mutex m;
    ghost::atomic<bool> flag;
    const ghost::jthread other([&] {
      const bool taken = std::unique_lock(m, std::try_to_lock).owns_lock();
      failed.insert(!taken);
      flag.store(true);
    });
    while (std::lock_guard(m), !flag.load()) ghost::spin();
  }),
         "exhausted");
  CHECK(failed.size() == 2);
}

TEST_CASE("the bound on stale reads leaves out nothing that sc allows") {
  std::set<int> zeros;
  ghost::options how = support::weak;
  how.stale_reads = 0;
  expect(ghost::explore(how,
                        [&] {
    ghost::atomic<int> x;
    const ghost::jthread other([&] { x.store(1, rlx); });
    int count = 0;
    for (int i = 0; i < 5; ++i) count += 1 - x.load(rlx);
    zeros.insert(count);
  }),
         "exhausted");
  CHECK(zeros.size() == 6);
}

TEST_CASE("symmetric threads are searched in one order") {
  for (const ghost::options& how : {support::dpor, support::weak}) {
    const auto count = [&](unsigned threads, void (*body)(ghost::atomic<int>&)) {
      const ghost::result r = ghost::explore(how, [&] {
        ghost::atomic<int> x;
        ghost::symmetric_threads(threads, [&] { body(x); });
      });
      expect(r, "exhausted");
      return r.executions;
    };
    CHECK(count(8, [](ghost::atomic<int>& x) { x.fetch_add(1, rlx); }) == 1);
    CHECK(count(8, [](ghost::atomic<int>& x) { x.store(1, rlx); }) == 1);
    // Both read zero, or the second reads what the first has stored.
    CHECK(count(2, [](ghost::atomic<int>& x) { x.store(x.load() + 1); }) == 2);
    CHECK(count(0, [](ghost::atomic<int>&) { ghost::check(false); }) == 1);
  }
}

TEST_CASE("eight symmetric threads take a ticket lock in one order" *
          doctest::skip(ghost::detail::under_asan())) {
  const ghost::result locked = ghost::explore(support::weak, [] {
    ticket_lock lock;
    ghost::cell<int> count{0};
    ghost::symmetric_threads(8, [&] {
      lock.lock({}, 0);
      count.write(count.read() + 1);
      lock.unlock({}, 0);
    });
    ghost::check(count.read() == 8);
  });
  expect(locked, "exhausted");
  CHECK(locked.executions - locked.redundant == 1);
}

TEST_CASE("a fault among symmetric threads is found and replays, and they run on real threads too") {
  const auto increments = [](bool atomically) {
    return [=] {
      ghost::atomic<int> x;
      ghost::symmetric_threads(3, [&] { atomically ? void(x.fetch_add(1)) : x.store(x.load() + 1); });
      ghost::check(x.load() == 3);
    };
  };
  const ghost::result lost = ghost::explore(support::dpor, increments(false));
  expect(lost, "check-failed");
  expect(ghost::replay(lost.token, increments(false)), "check-failed");
  support::passes_everywhere(increments(true));
}

}  // namespace benchmarks
