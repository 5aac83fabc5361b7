// Nothing in a specification is dropped: repeated clauses, returned values and exceptions.
#include <algorithm>
#include <new>
#include <optional>

#include <doctest/doctest.h>

#include <tests/support/verdicts.hpp>

namespace clause_test {

using namespace ghost;
using namespace ghost::test;
using enum violation_kind;
using counter = atomic<int>;

const predicate value{"value", [](const counter& c) { return points_to(c); }};
const predicate positive{"positive", [](const counter& c) { pure(points_to(c) > 0); }};
const predicate is_positive{"is_positive", [](const counter& c) { return points_to(c) > 0; }};

contract<int> increments(const counter& c) {
  return contract<int>("increments").atomic(value.bind(c), [&](int n, int) { pure_equal(value(c), n + 1); });
}
int add_one(counter& c) {
  return GHOST_STEP(c.fetch_add(1), [](int old) { commit(old); });
}

/// The program passes with `good` and is refused with `bad`.
violation tells_apart(violation_kind kind, int good, int bad, const std::function<void(int)>& body) {
  expect_pass([&] { body(good); }, 1);
  return expect_violation(kind, [&] { body(bad); }, 1);
}

bool has_caveat(const program& body, const std::string& text) {
  const result outcome = explore_foreseeing_too({.strategy = strategy::dpor}, body);
  CHECK(outcome);
  return std::ranges::any_of(outcome.caveats, [&](const std::string& c) { return c.find(text) != c.npos; });
}

TEST_CASE("repeated clauses are joined by ∗") {
  for (const int bad : {-1, 10}) {
    tells_apart(false_assertion, 5, bad, [](int v) {
      GHOST_CALL(+v, contract<int>("f").post([](int r) { pure(r > 0); }).post([](int r) { pure(r < 10); }));
    });
    tells_apart(false_assertion, 5, bad, [](int v) {
      GHOST_CALL(void(), contract<>("f").pre([=] { pure(v > 0); }).pre([=] { pure(v < 10); }));
    });
    tells_apart(false_assertion, 5, bad, [](int v) {
      GHOST_CALL(view_shift([] { commit(); }),
                 contract<>("f").lends([=] { return v; }, [](int w) { pure(w > 0); }).lends([=] {
        pure(v < 10);
      }, [] {}));
    });
  }
  expect_violation(missing_resource, [] {
    const counter c{0};
    GHOST_CALL(void(), contract<>("twice").pre(value.bind(c)).pre(value.bind(c)));
  });
}

TEST_CASE("each post takes the witness of the pre before it") {
  tells_apart(false_assertion, 2, 1, [](int second) {
    const counter a{1}, b{2};
    GHOST_CALL(void(), contract<>("f")
                           .pre(value.bind(a))
                           .post([&](int w) { pure_equal(value(a), w); })
                           .pre(value.bind(b))
                           .post([&](int w) { pure(value(b) == w && w == second); }));
  });
}

TEST_CASE("two atomic clauses commit together") {
  for (const int wrong : {1, 2}) {
    tells_apart(false_assertion, 0, wrong, [](int skipped) {
      const variable<int> a{"a", 0}, b{"b", 5};
      static const predicate all{"all", [](variable<int> v) { return v.own(ra::whole); }};
      const invariant client{"client", [&] { all(a), all(b); }};
      const auto shift = [&](int n) { a.set(n + (skipped != 1)), b.set(5 + (skipped != 2)); };
      GHOST_CALL(view_shift([&] { commit(ra::none{}, shift); }),
                 contract<>("both").atomic(all.bind(a), [&](int n) {
        pure_equal(all(a), n + 1);
      }).atomic(all.bind(b), [&](int n) { pure_equal(all(b), n + 1); }));
    });
  }
}

TEST_CASE("a bool that nothing reads is a condition") {
  tells_apart(false_assertion, 0, 99, [](int wanted) {
    counter c{0};
    const on_commit hook{[&](int n) { return n == wanted; }};
    GHOST_CALL(add_one(c), increments(c));
  });
  tells_apart(false_assertion, 0, 99, [](int wanted) {
    counter c{0};
    GHOST_CALL(GHOST_STEP(c.fetch_add(1), [&](int old) { commit(old, [&](int n) { return n == wanted; }); }),
               increments(c));
  });
  tells_apart(false_assertion, 1, -1,
              [](int v) { GHOST_CALL(void(), contract<>("f").pre([=] { return v > 0; })); });
  tells_apart(false_assertion, 1, -1,
              [](int v) { GHOST_CALL(+v, contract<int>("f").post([](auto r) { return r > 0; })); });
  tells_apart(false_assertion, 1, -1, [](int v) { const invariant inv{"inv", [=] { return v > 0; }}; });
  tells_apart(false_assertion, 1, -1, [](int v) {
    GHOST_CALL(view_shift([] { commit(); }), contract<>("f").lends([=] { return v > 0; }, [] {}));
  });
  expect_pass(
      [] { GHOST_CALL(void(), contract<>("f").pre([] { return false; }).post([](bool w) { pure(!w); })); });
}

TEST_CASE("a named predicate's false is a witness, and gives a caveat if nothing reads it") {
  for (const int v : {1, -1}) {
    CHECK(has_caveat([=] {
      const counter c{v};
      const invariant inv{is_positive.bind(c)};
    }, "is_positive returned false") == (v < 0));
  }
}

TEST_CASE("a bound predicate that is returned is claimed") {
  tells_apart(false_assertion, 1, -1, [](int v) {
    const counter c{v};
    const invariant inv{"inv", [&] { return positive.bind(c); }};
  });
  tells_apart(false_assertion, 1, -1, [](int v) {
    counter c{v};
    GHOST_CALL(&c,
               contract<counter*>("make").post([](counter* r) { return assertion<>(positive.bind(*r)); }));
  });
  tells_apart(false_assertion, 1, -1, [](int v) {
    const counter c{v};
    GHOST_CALL(void(), contract<>("f").pre([&] { return value.bind(c); }).post([&](int w) {
      pure(value(c) == w && w > 0);
    }));
  });
  tells_apart(false_assertion, 1, -1, [](int v) {
    static const predicate forwards{"forwards", [](const counter& c) { return positive.bind(c); }};
    const counter c{v};
    view_shift(forwards.bind(c));
  });
}

TEST_CASE("a result that a contract would narrow is refused") {
  CHECK(mentions(tells_apart(misuse, 3, 40, [](int bits) { GHOST_CALL(1L << bits, contract<int>("f")); }),
                 "does not fit"));
  tells_apart(misuse, 1, -1, [](int v) { GHOST_CALL(+v, contract<unsigned>("f")); });
  tells_apart(misuse, 3, 40,
              [](int bits) { GHOST_CALL(std::optional(1L << bits), contract<std::optional<int>>("f")); });
  tells_apart(misuse, 1, -1, [](int v) { GHOST_CALL(+v, contract<int>("f").post([](unsigned) {})); });
  tells_apart(misuse, 1, 257, [](int v) {
    GHOST_CALL((view_shift([=] { commit(v); }), std::uint8_t{1}),
               contract<std::uint8_t>("f").lends([] {}, [] {}));
  });
}

TEST_CASE("a contract can speak of exceptions") {
  const auto taking = [](bool throws, auto extend) {
    return [=] {
      counter slot{0};
      const auto take = [&] {
        const int item = add_one(slot);
        return throws ? throw std::bad_alloc() : item;
      };
      try {
        GHOST_CALL(take(), extend(increments(slot)));
      } catch (const std::bad_alloc&) {  // NOLINT(bugprone-empty-catch): the item is lost
      }
    };
  };
  const auto silent = [](contract<int> c) { return c; };
  const auto never = [](contract<int> c) { return std::move(c).never_throws(); };
  CHECK(has_caveat(taking(true, silent), "threw after it had committed"));
  CHECK(!has_caveat(taking(false, silent), "threw"));
  CHECK(!has_caveat(taking(true, [](contract<int> c) { return std::move(c).throws([] {}); }), "threw"));
  expect_pass(taking(false, never));
  CHECK(mentions(expect_violation(exception, taking(true, never)), "it committed at"));
}

TEST_CASE("the throws clause is claimed in place of the postcondition") {
  const auto call = [](int written, bool claims) {
    counter c{7};
    try {
      GHOST_CALL((c.store(written), throw 1),
                 contract<>("strong").pre(value.bind(c)).post([] { pure(false); }).throws([&](int before) {
        if (claims) pure_equal(value(c), before);
      }));
    } catch (int) {
      c.store(0);
    }
  };
  tells_apart(false_assertion, 7, 8, [&](int written) { call(written, true); });
  expect_violation(leaked_permission, [&] { call(7, false); });
}

TEST_CASE("reports name their cause once") {
  CHECK(mentions(expect_violation(dangling, [] { view_shift([] { map<int, int>().own_authority(); }); }),
                 "with a label"));
  const violation leaked = expect_violation(leaked_permission, [] {
    static const predicate half{"half", [](const counter& c) { points_to(c, ra::half); }};
    const counter c{0};
    GHOST_CALL(void(), contract<>("keeps").pre([&] { half(c), half(c); }));
  });
  CHECK(leaked.notes.size() == 1);
}

}  // namespace clause_test
