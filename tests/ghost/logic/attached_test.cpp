// Ghost code that is attached to a location, and the ready-made state that goes with it.
#include <set>
#include <vector>

#include <doctest/doctest.h>

#include <tests/support/verdicts.hpp>

using namespace ghost;
using namespace ghost::test;

namespace {

const predicate counter_is{"counter_is", [](const atomic<int>& n) { return points_to(n); }};

contract<int> adds_one(const atomic<int>& n) {
  return contract<int>("add")
      .atomic(counter_is.bind(n), [&](int before, int result) {
    pure_equal(counter_is(n), before + 1);
    pure_equal(result, before);
  }).on_write(n, [](int before, int /*after*/) { commit(before); });
}

}  // namespace

TEST_CASE("attached code sees each access while it lives, and claims nothing") {
  expect_pass([] {
    atomic<int> x{1};
    std::vector<int> log;
    {
      const on_write w{x, [&](int before, int after) { log.insert(log.end(), {before, after}); }};
      const on_read r{x, [&](int seen) { log.push_back(-seen); }};
      thread([&] { x.store(2); }).join();
      x.fetch_add(1);
      int expected = 0;
      x.compare_exchange_strong(expected, 9);
      x.load();
    }
    x.store(x.load());
    check(log == std::vector{1, 2, 2, 3, -3, -3});
  }, 2);
}

TEST_CASE("on_write keeps ghost state in step before the invariant closes") {
  const auto mirrored = [](int step) {
    return [=] {
      cell<std::string> text{"a"};
      const monotone_counter length{"length", 1};
      const on_write w{text,
                       [&](const std::string&, const std::string& after) { length.grow_to(after.size()); }};
      const invariant inv{"mirror", [&] { pure_equal(length.own_authority(), points_to(text).size()); }};
      text.write("abc");
      text.write(std::string(3 + step, 'x'));
    };
  };
  expect_pass(mirrored(1), 1);
  expect_violation(violation_kind::invalid_update, mirrored(-1));
}

TEST_CASE("a clause applies only to its own call, nested calls included, and may commit") {
  expect_pass([] {
    atomic<int> n{0};
    const invariant inv{counter_is.bind(n)};
    const jthread other([&] { n.fetch_add(5); });
    GHOST_CALL(n.fetch_add(1), adds_one(n));
    GHOST_CALL(GHOST_CALL(n.fetch_add(1), contract<>("inner")), adds_one(n));
    n.store(0);
  });
  expect_violation(violation_kind::false_assertion, [] {
    atomic<int> n{0};
    GHOST_CALL(n.fetch_add(2), adds_one(n));
  });
}

TEST_CASE("on_read gets the value that a stale load saw") {
  std::set<int> seen;
  const result outcome = explore_foreseeing_too({.strategy = strategy::dpor, .memory = memory::cpp20}, [&] {
    atomic<int> x{0};
    int told = -1;
    const on_read r{x, [&](int value) { told = value; }};
    const jthread writer([&] { x.store(1, std::memory_order_relaxed); });
    const int loaded = x.load(std::memory_order_relaxed);
    check(loaded == told);
    seen.insert(loaded);
  });
  CHECK(outcome == verdict::exhausted);
  CHECK(seen.size() == 2);
}

TEST_CASE("attached code runs on real threads, where ordinary memory cannot be claimed") {
  const options threads{.strategy = strategy::threads, .runs = 5};
  CHECK(explore(threads, [] {
    atomic<int> x{0};
    int sum = 0;
    const on_write w{x, [&](int before, int after) { sum += after - before; }};
    {
      const jthread a([&] { x.fetch_add(1); }), b([&] { x.fetch_add(2); });
    }
    check(sum == 3);
  }) == verdict::sampled);
  const auto claims_an_int = [] {
    const int plain = 0;
    view_shift([&] { points_to(plain); });
  };
  CHECK(mentions(explore(threads, claims_an_int).violation.value(), "ghost-native"));
  CHECK(mentions(expect_violation(violation_kind::misuse, claims_an_int), "ghost-native"));
}

TEST_CASE("a map's contents can be iterated") {
  expect_pass([] {
    const map<int, char> m{"m"};
    view_shift([&] {
      m.insert(2, 'b');
      m.insert(1, 'a');
      std::string text;
      for (const auto& [key, value] : m.own_authority()) text += std::to_string(key) + value;
      pure_equal(text, "1a2b");
    });
  }, 1);
}
