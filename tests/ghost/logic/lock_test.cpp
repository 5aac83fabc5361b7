// Shared and recursive locks under contracts, and ownership under weak memory.
#include <mutex>
#include <shared_mutex>

#include <doctest/doctest.h>

#include <tests/support/verdicts.hpp>

namespace lock_test {

using namespace ghost;
using namespace ghost::test;
using enum violation_kind;

const predicate part{"part", [](const cell<int>& x, ra::frac q) { points_to(x, q); }};

TEST_CASE("a shared lock gives a share to the frame that took it") {
  const auto reading = [](void (*body)(cell<int>&, shared_mutex&)) {
    return [=] {
      shared_mutex m;
      cell<int> x{1};
      const lock_invariant guard{m, part.bind(x, ra::whole)};
      const auto reader = [&] { (void)std::shared_lock(m), body(x, m); };
      const jthread other(reader);
      reader();
      (void)std::lock_guard(m), x.write(2);
    };
  };
  expect_pass(reading([](auto& x, auto&) {
    for (const ra::frac q : {ra::frac{1, 1000}, ra::frac{1, 3}})
      GHOST_CALL(x.read(), contract<int>("get").pre(part.bind(x, q)).post(part.bind(x, q)));
  }));
  expect_pass(reading([](auto& x, auto&) {
    parcel loan{part.bind(x, ra::quarter)};
    jthread([&] { loan.unpack(), (void)x.read(); }).join();
  }));
  CHECK(mentions(expect_violation(no_permission, reading([](auto& x, auto&) {
    GHOST_CALL(x.read(), contract<int>("get"));
  })),
                 "only the frame that took it"));
  expect_violation(no_permission, reading([](auto& x, auto&) { x.write(0); }));
  expect_violation(missing_resource, reading([](auto& x, auto&) { view_shift(part.bind(x, ra::whole)); }));
  CHECK(mentions(
      expect_violation(missing_resource, reading([](auto& x, auto&) { disown(part.bind(x, ra::quarter)); })),
      "without the share"));
}

TEST_CASE("a shared lock's share leaves a call only through its contract") {
  const auto wrapped = [](bool passes_share) {
    return [=] {
      shared_mutex m;
      const cell<int> x{1};
      const variable<int> g{"g", 1};
      const lock_invariant guard{m, [&] { g.own(ra::whole, points_to(x)); }};
      const auto share = [&] {
        if (passes_share) pure_equal(g.own(ra::half), points_to(x, ra::half));
      };
      GHOST_CALL(m.lock_shared(), contract<>("lock").post(share));
      (void)x.read();
      GHOST_CALL(m.unlock_shared(), contract<>("unlock").pre(share));
    };
  };
  expect_pass(wrapped(true));
  expect_violation(no_permission, wrapped(false));
}

TEST_CASE("a body that locks a recursive mutex again gets its predicate, and must give it back") {
  const auto nested = [](int written, bool passes_it) {
    return [=] {
      recursive_mutex m;
      cell<int> x{0};
      const auto even = [&] { pure(points_to(x) % 2 == 0); };
      const auto passed = [&] {
        if (passes_it) points_to(x);
      };
      const lock_invariant guard{m, even};
      const std::lock_guard outer(m);
      GHOST_CALL(((void)std::lock_guard(m), x.write(written)), contract<>("set").pre(passed).post(passed));
      x.write(4);
    };
  };
  expect_pass(nested(2, false));
  expect_pass(nested(1, true));
  expect_violation(false_assertion, nested(1, false));
}

TEST_CASE("a reader may take half of what is left for as long as it likes") {
  expect_pass([] {
    const cell<int> x{0};
    ra::frac lent = ra::half;
    parcel reader{part.bind(x, lent)};
    for (int i = 0; i != 200; ++i) {
      lent = (ra::whole - lent) / 2;
      reader = parcel{part.bind(x, lent)};
    }
  }, 1);
}

const options weakly{.strategy = strategy::dpor, .memory = memory::cpp20};

TEST_CASE("a stale load of a location that the thread owns names the missing order") {
  const auto locked_with = [](std::memory_order taking, std::memory_order giving) {
    return explore_foreseeing_too(weakly, [=] {
      constexpr auto relaxed = std::memory_order_relaxed;
      atomic<int> data{0};
      atomic<bool> locked{false};
      const invariant inv{"lock", [&] {
        if (!points_to(locked)) pure(points_to(data) % 2 == 0);
      }};
      const auto add_two = [&] {
        while (locked.exchange(true, taking)) spin();
        const int v = data.load(relaxed);
        data.store(v | 1, relaxed);
        data.store((v | 1) + 1, relaxed);
        locked.store(false, giving);
      };
      const jthread other(add_two);
      add_two();
    });
  };
  using enum std::memory_order;
  CHECK(locked_with(acquire, release) == verdict::exhausted);
  for (const auto& [outcome, cure] : {std::pair{locked_with(relaxed, release), "acquire on the read"},
                                      std::pair{locked_with(acquire, relaxed), "release on the store"}}) {
    REQUIRE(outcome.violation);
    CHECK(outcome.violation->kind == data_race);
    CHECK(outcome.violation->help.starts_with(cure));
  }
}

TEST_CASE("a store that lands early is not accused for that, and wrong ghost code still is") {
  const auto setting = [](int error) {
    return explore_foreseeing_too(weakly, [=] {
      atomic<int> x{0};
      const variable<int> g{"g", 0};
      const invariant tie{"tie", [&] { pure_equal(points_to(x), g.own(ra::whole)); }};
      const auto set = [&](int v) {
        GHOST_STEP(x.store(v, std::memory_order_release), [&] { g.set(v + error); });
      };
      const jthread other([&] { set(1); });
      set(2);
    });
  };
  CHECK(setting(0) == verdict::exhausted);
  CHECK(setting(1) == verdict::violation);
}

TEST_CASE("stores to claimed locations are still reordered") {
  const result outcome = explore_foreseeing_too(weakly, [] {
    atomic<int> x{0}, y{0};
    const invariant inv{"inv", [&] { points_to(x), points_to(y); }};
    const auto store_both = [](atomic<int>& first, atomic<int>& second) {
      first.store(1, std::memory_order_relaxed);
      second.store(2, std::memory_order_relaxed);
    };
    jthread other([&] { store_both(x, y); });
    store_both(y, x);
    other.join();
    check(x.load() + y.load() != 2);
  });
  REQUIRE(outcome.violation);
  CHECK(outcome.violation->kind == check_failed);
}

}  // namespace lock_test
