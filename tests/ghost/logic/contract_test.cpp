// Contracts, logical atomicity and helping.
#include <optional>
#include <stdexcept>

#include <doctest/doctest.h>

#include <tests/support/verdicts.hpp>

using namespace ghost;
using namespace ghost::test;
using enum violation_kind;

namespace {

const predicate owns{"owns", [](const cell<int>& c) { return points_to(c); }};
const predicate holds_value{"holds_value", [](const atomic<int>& x) { return points_to(x); }};
const predicate abstract_value{"abstract_value", [](const variable<int>& v) { return v.own(ra::half); }};

/// {c ↦ n} body {r. c ↦ n+1 ∗ r = n}
contract<int> increments(const cell<int>& c) {
  return contract<int>("increments").pre(owns.bind(c)).post([&c](int n, int r) {
    pure_equal(owns(c), n + 1);
    pure_equal(r, n);
  });
}

/// ⟨n. x ↦ n⟩ body ⟨r. x ↦ n+1 ∗ r = n⟩
contract<int> atomic_increment(const atomic<int>& x) {
  return contract<int>("atomic_increment").atomic(holds_value.bind(x), [&x](int n, int r) {
    pure_equal(holds_value(x), n + 1);
    pure_equal(r, n);
  });
}

int increment(atomic<int>& x) {
  return GHOST_CALL(GHOST_STEP(x.fetch_add(1), [](int old) { commit(old); }), atomic_increment(x));
}

/// Runs `body` under `atomic_increment` on two threads.
program twice(int (*body)(atomic<int>&)) {
  return [=] {
    atomic<int> x{0};
    const invariant inv{"client", holds_value.bind(x)};
    auto call = [&] { GHOST_CALL(body(x), atomic_increment(x)); };
    thread other(call);
    call();
    other.join();
  };
}

}  // namespace

TEST_CASE("a body has its precondition and nothing else, and must meet the postcondition") {
  auto call = [](int (*body)(cell<int>&, cell<int>&)) {
    return [=] {
      cell<int> c{4}, framed{0};
      view_shift(owns.bind(framed));
      GHOST_CALL(body(c, framed), increments(c));
      c.write(0);
      framed.write(0);
    };
  };
  expect_pass(call([](auto& c, auto&) { return c.write(5), 4; }));
  CHECK(path_of(expect_violation(false_assertion, call([](auto& c, auto&) { return c.write(6), 4; }))) ==
        "increments");
  expect_violation(false_assertion, call([](auto& c, auto&) { return c.write(5), 5; }));
  CHECK(mentions(expect_violation(no_permission, call([](auto&, auto& framed) { return framed.read(); })),
                 "precondition"));
  expect_violation(missing_resource, [] {
    const cell<int> c{0};
    const parcel away{owns.bind(c)};
    GHOST_CALL(0, increments(c));
  });
}

TEST_CASE("memory left over is a leak; ghost state left over is dropped") {
  expect_violation(leaked_permission, [] {
    const cell<int> c{0};
    GHOST_CALL(void(), contract<>("keeps").pre(owns.bind(c)));
  });
  auto drop_key = [](bool claim_after) {
    return [=] {
      const scoped<token> key{"key"};
      GHOST_CALL(void(), contract<>("drops").pre([&] { key.own(); }));
      if (claim_after) view_shift([&] { key.own(); });
    };
  };
  expect_pass(drop_key(false));
  expect_violation(missing_resource, drop_key(true));
}

TEST_CASE("a body that throws gives its frame back") {
  expect_pass([] {
    cell<int> c{0};
    try {
      GHOST_CALL([]() -> int { throw std::runtime_error("no"); }(), increments(c));
    } catch (const std::runtime_error&) {
      c.write(1);
    }
    check(c.read() == 1);
  });
}

TEST_CASE("an atomic call commits exactly once, at the step that changes α, and returns what it committed") {
  expect_pass(twice([](auto& x) {
    int seen = x.load();
    while (!GHOST_STEP(x.compare_exchange_strong(seen, seen + 1), [&](bool won) {
      if (won) commit(seen);
    })) {
    }
    return seen;
  }));
  // A load and a store are not atomic.
  CHECK(path_of(expect_violation(false_assertion, twice([](auto& x) {
    const int seen = x.load();
    GHOST_STEP(x.store(seen + 1), [&] { commit(seen); });
    return seen;
  }))) == "client");
  CHECK(mentions(expect_violation(bad_commit, twice([](auto& x) { return x.fetch_add(1); })),
                 "does not commit"));
  CHECK(mentions(expect_violation(bad_commit, twice([](auto& x) { return x.load(); })),
                 "without having committed"));
  CHECK(mentions(expect_violation(bad_commit, twice([](auto& x) {
    return GHOST_STEP(x.fetch_add(1), [](int old) {
      commit(old);
      commit(old);
    });
  })),
                 "twice"));
  CHECK(mentions(expect_violation(bad_commit, twice([](auto& x) {
    GHOST_STEP(x.fetch_add(1), [](int old) { commit(old); });
    return x.load();
  })),
                 "after"));
  expect_violation(wrong_result,
                   twice([](auto& x) { return GHOST_STEP(x.fetch_add(1), [](int n) { commit(n); }) + 1; }));
  expect_violation(misuse, twice([](auto& x) { return GHOST_STEP(x.fetch_add(1), [] { commit(0.5); }); }));
  expect_violation(bad_commit, [] { view_shift([] { commit(); }); });
}

TEST_CASE("α may come from the caller's own resources, folded or not") {
  expect_pass([] {
    atomic<int> x{0};
    view_shift([&] { points_to(x); });
    increment(x);
    increment(x);
    x.store(5);
    check(increment(x) == 5);
  });
  expect_violation(missing_resource, [] {
    atomic<int> x{0};
    const parcel away{holds_value.bind(x)};
    increment(x);
  });
}

TEST_CASE("the caller's ghost code runs at the commit, with the caller's invariant open") {
  auto count = [](bool shift) {
    return [=] {
      atomic<int> x{0};
      const scoped<monotone_counter> c{"c"};
      const invariant inv{"counted", [&] { pure_equal<std::uint64_t>(c.own_authority(), holds_value(x)); }};
      auto call = [&] {
        const on_commit grow{[&](int n, int /*r*/) {
          if (shift) c.grow_to(n + 1);
        }};
        const int old = increment(x);
        view_shift([&] { c.own_lower_bound(old + 1); });
      };
      thread other(call);
      call();
      other.join();
    };
  };
  expect_pass(count(true));
  expect_violation(false_assertion, count(false));
}

TEST_CASE("the caller's ghost code may commit the caller's own contract") {
  expect_pass(twice([](auto& x) {
    const on_commit forward{[](int /*n*/, int r) { commit(r); }};
    return increment(x);
  }));
  expect_violation(bad_commit, twice([](auto& x) { return increment(x); }));
}

TEST_CASE("a contract lends a predicate, and the caller cannot open the library's invariant") {
  auto modular = [](int step, bool reopen) {
    return [=] {
      atomic<int> x{0};
      const scoped<variable<int>> v{"v", 0};
      const invariant inv{"library", [&] { pure_equal(holds_value(x), abstract_value(v)); }};
      const on_commit shift{[&](int m) {
        if (reopen) open(inv);
        v.set(m + step);
      }};
      GHOST_CALL(GHOST_STEP(x.fetch_add(1), [] { commit(); }),
                 contract<>("incr").lends(abstract_value.bind(v), [&](int m) { v.own(ra::half, m + 1); }));
    };
  };
  expect_pass(modular(1, false));
  expect_violation(missing_resource, modular(2, false));
  expect_violation(reopened_invariant, modular(1, true));
}

TEST_CASE("a pending commit in an invariant lets another thread commit") {
  auto help = [](bool published, bool also_commits) {
    return [=] {
      atomic<int> stage{0};  // 1: offered, 2: done
      const scoped<variable<int>> v{"v", 0};
      const invariant client{abstract_value.bind(v)};
      const invariant<pending_commit> offer{"offer", [&](const pending_commit& call) {
        v.own(ra::half);
        if (points_to(stage) == 1 && published) call.own();
      }, {}};
      thread helper([&] {
        while (stage.load() != 1) spin();
        GHOST_STEP(stage.store(2), [&] { offer.witness().commit(ra::none{}, [&](int n) { v.set(n + 1); }); });
      });
      auto ask = [&] {
        GHOST_STEP(stage.store(1), [&] { offer.set_witness(pending_commit::current()); });
        while (stage.load() != 2) spin();
        if (also_commits) view_shift([] { commit(); });
      };
      GHOST_CALL(ask(), contract<>("add").atomic(abstract_value.bind(v),
                                                 [&](int n) { pure_equal(abstract_value(v), n + 1); }));
      helper.join();
    };
  };
  expect_pass(help(true, false));
  expect_violation(missing_resource, help(false, false));
  expect_violation(bad_commit, help(true, true));
}

TEST_CASE("a contract that is built by chaining may be kept by reference") {
  expect_pass([] {
    cell<int> c{0};
    const auto& kept = contract<>("kept").pre(owns.bind(c)).post(owns.bind(c));
    static_assert(!std::is_reference_v<decltype(contract<>("kept").post(owns.bind(c)))>);
    GHOST_CALL(c.write(1), kept);
  });
}

TEST_CASE("a predicate's witness may be a bool") {
  static const predicate flag{"flag", [](const atomic<bool>& b) { return points_to(b); }};
  expect_pass([] {
    const atomic<bool> b{false};
    const invariant inv{"inv", flag.bind(b)};
  });
}

TEST_CASE("a body may catch what a write throws") {
  struct fragile {
    fragile() = default;
    fragile(const fragile&) = default;
    // NOLINTNEXTLINE(bugprone-unhandled-self-assignment): it assigns nothing
    fragile& operator=(const fragile& /*other*/) { throw std::runtime_error("no"); }
  };
  expect_pass([] {
    cell<fragile> c;
    atomic<int> x{0};
    const invariant inv{"inv", [&] { points_to(c); }};
    auto body = [&] {
      GHOST_STEP(x.fetch_add(1), [] { commit(0); });
      try {
        c.write({});
      } catch (const std::runtime_error&) {  // NOLINT(bugprone-empty-catch): the call goes on
      }
      return 0;
    };
    GHOST_CALL(body(), atomic_increment(x));
    thread([&] { (void)c.read(); }).join();
  });
}

TEST_CASE("a call is not a step") {
  expect_violation(misuse, [] {
    atomic<int> x{0};
    GHOST_STEP(increment(x), [] {});
  });
}
