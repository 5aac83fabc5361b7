// The correct queue passes; its mutants do not; and checking it costs the same at any length.
#include <array>
#include <deque>
#include <memory>
#include <thread>

#include <doctest/doctest.h>

#include <clients/scheduler/scenarios.hpp>
#include <clients/scheduler/scheduler.hpp>
#include <ghost/rules/checker.hpp>
#include <tests/queue/fault_table.hpp>
#include <tests/support/verdicts.hpp>

using namespace ghost;
using namespace ghost::dartino;

namespace {

ghost::detail::checker& current_checker() { return ghost::detail::current_thread().logic->logic; }

/// Has neither == nor a projection.
struct opaque {
  std::unique_ptr<int> boxed;
};

}  // namespace

TEST_CASE("each scenario passes, in audit mode too, and on real threads") {
  for (const char* name : {"dartino/sequential", "dartino/scheduler", "dartino/steal"}) {
    CAPTURE(name);
    const auto& body = find_scenario(name).body;
    test::expect_pass(body, 15);
    CHECK(explore({.strategy = strategy::threads, .runs = 10}, body).ok());
  }
}

TEST_CASE("dpor exhausts three racing operations under the full specification") {
  const scenario& three = find_scenario("dartino/three");
  CHECK(explore(three.defaults, three.body) == verdict::exhausted);
}

TEST_CASE("every dropped store and split CAS is caught by the logic, at the same step in audit mode") {
  const mutation_filter only{{mutation::drop_store, mutation::split_rmw}, "queue/"};
  const options how{.runs = 300, .shrink = false};
  const mutation_result normal = mutate(how, dartino::scenarios::steal, only);
  REQUIRE(normal.original.ok());
  // Figure 1 has eighteen stores and two CASes, and `set_value` is one more store.
  CHECK(normal.mutants.size() == 21);
  CHECK(test::fault_table(normal) == test::queue_faults);
  for (const mutant& fault : normal.mutants) {
    INFO(to_string(fault.mutation), " at line ", fault.where.line(), "\n", to_string(fault.outcome));
    REQUIRE(fault.caught());
    const violation& found = *fault.outcome.violation;
    CHECK(found.kind < violation_kind::check_failed);
    test::expect_same_in_audit_mode(how, dartino::scenarios::steal, fault);
  }
}

TEST_CASE("an operation evaluates as many predicates on a long queue as on a short one") {
  auto evaluations_at = [](std::size_t length) {
    std::uint64_t count = 0;
    const result outcome = explore({.runs = 1}, [&] {
      std::deque<process<int>> all(length);
      process_queue<int> q;
      const invariant inv = share(q);
      for (process<int>& p : all) q.enqueue(p);
      const std::uint64_t before = current_checker().evaluations;
      schedule_once(q, q);
      check(q.try_dequeue_entry(all[length / 2]));
      q.enqueue(all[length / 2]);
      count = current_checker().evaluations - before;
    });
    CHECK(outcome.ok());
    return count;
  };
  const std::uint64_t short_queue = evaluations_at(10);
  CHECK(short_queue > 0);
  CHECK(evaluations_at(400) == short_queue);
}

TEST_CASE("two queues that share nothing have one execution") {
  const result outcome = explore({.strategy = strategy::dpor}, [] {
    process<int> p1, p2;
    process_queue<int> q1, q2;
    const invariant i1 = share(q1), i2 = share(q2);
    q1.enqueue(p1);
    q2.enqueue(p2);
    const jthread a([&] { q1.enqueue(*q1.dequeue()); }), b([&] { q2.enqueue(*q2.dequeue()); });
  });
  CHECK(outcome == verdict::exhausted);
  CHECK(outcome.executions == 1);
}

TEST_CASE("destroying queues and processes leaves no ghost state behind") {
  test::expect_pass([] {
    auto use_a_queue = [] {
      process<int> first, left_behind;
      process_queue<int> q;
      const invariant inv = share(q);
      q.enqueue(first);
      q.enqueue(left_behind);
      thread([&] { schedule_once(q, q); }).join();
    };
    use_a_queue();
    const std::size_t globals_only = current_checker().held.size();
    use_a_queue();
    use_a_queue();
    check(current_checker().held.size() == globals_only);
  }, 1);
}

TEST_CASE("a process's value may be move-only, with or without a projection") {
  test::expect_pass([] {
    process<std::unique_ptr<int>> p(std::make_unique<int>(1));
    process<opaque> o;
    process_queue<std::unique_ptr<int>> q;
    q.enqueue(p);
    check(*q.dequeue()->take_value() == 1);
    p.set_value(std::make_unique<int>(2));
    o.set_value({std::make_unique<int>(3)});
    check(*o.take_value().boxed == 3);
  }, 1);
}

TEST_CASE("outside explore, two lines share a queue between plain threads") {
  std::array<process<int>, 2> jobs;
  process_queue<int> q;
  GHOST(const ghost::invariant inv = share(q);)
  GHOST(for (process<int>& p : jobs) hand_over(p);)
  auto work = [&](process<int>& mine) {
    q.enqueue(mine);
    for (int turn = 0; turn != 50; ++turn) schedule_once(q, q);
  };
  std::thread other(work, std::ref(jobs[1]));
  work(jobs[0]);
  other.join();
  CHECK(q.dequeue()->value() + q.dequeue()->value() == 100);
}
