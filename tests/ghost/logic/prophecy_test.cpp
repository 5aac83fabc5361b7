// Prophecies, and assumptions.
#include <csignal>
#include <memory>
#include <set>
#include <vector>

#include <doctest/doctest.h>

#include <tests/support/verdicts.hpp>

using namespace ghost;
using namespace ghost::test;

namespace {

constexpr strategy explorers[]{strategy::random, strategy::pct,  strategy::bounded,
                               strategy::dpor,   strategy::hold, strategy::automatic};

/// One thread foretells what another will load. The claim is that it is not `excluded`.
program foretell_a_load(int excluded) {
  return [=] {
    atomic<int> x{0};
    const prophecy<int> p;
    const std::optional<int> foretold = p.next();
    view_shift([&] { pure(foretold.value_or(excluded) != excluded, "the load is allowed"); });
    const jthread reader([&] {
      GHOST_STEP(x.load(), [&](int seen) {
        pure_equal(foretold, seen);
        p.resolve(seen);
      });
    });
    x.store(1);
    x.store(2);
  };
}

/// Unless `sound`, the check fails in an order that is not the first to be tried.
void race_to_check(bool sound) {
  atomic<int> x{0};
  const jthread writer([&] { x.store(1); });
  check(x.load() == 0 || sound);
}

void expect_whole_search(const std::function<void(bool sound)>& body) {
  for (const strategy how : {strategy::dpor, strategy::random}) {
    INFO(to_string(how));
    const result passed = explore({.strategy = how, .runs = 20}, [&] { body(true); });
    CHECK_MESSAGE(passed == (how == strategy::dpor ? verdict::exhausted : verdict::sampled), passed);
    CHECK(passed.caveats.empty());
    const result failed = explore({.strategy = how}, [&] { body(false); });
    REQUIRE_MESSAGE(failed.violation, failed);
    CHECK(failed.violation->kind == violation_kind::check_failed);
    const result again = replay(failed.token, [&] { body(false); });
    CHECK(again == verdict::violation);
    CHECK(again.caveats.empty());
  }
}

}  // namespace

TEST_CASE("a prophecy is right under every strategy, and a fault that depends on one replays") {
  for (const strategy how : explorers) {
    INFO(to_string(how));
    CHECK(explore({.strategy = how, .runs = 50}, foretell_a_load(3)));
    for (const int excluded : {0, 1, 2}) {
      const result found = explore({.strategy = how}, foretell_a_load(excluded));
      REQUIRE_MESSAGE(found.violation, found);
      CHECK(found.violation->step == 2);
      const result again = replay(found.token, foretell_a_load(excluded));
      CHECK(again == verdict::violation);
      CHECK(again.caveats.empty());
    }
  }
}

TEST_CASE("a prophecy yields each resolution in turn, and then none") {
  expect_pass([] {
    const prophecy<std::vector<std::string>> p;
    for (unsigned i = 0; i < 20; ++i) {
      const auto foretold = p.next();
      const std::vector<std::string> value(choose(3), "a text too long to be kept in place");
      check(foretold == value);
      p.resolve(value);
    }
    check(!p.next());
  }, 5);
}

TEST_CASE("a resolution may be a pointer, a ghost name, or come from ghost state or another prophecy") {
  expect_pass([] {
    const prophecy<int*> address;
    const prophecy<token> name;
    const prophecy<int> first, second;
    const auto foretold = std::tuple(address.next(), name.next(), second.next());
    const auto a = std::make_unique<int>(), b = std::make_unique<int>();
    const token made{"made"};
    const variable<int> v{"v", 1};
    view_shift([&] {
      v.set(v.own(ra::whole) + first.next().value_or(0));
      pure(foretold == std::tuple(b.get(), made, 6));
      address.resolve(b.get());
      name.resolve(made);
      second.resolve(v.own(ra::whole));
      first.resolve(5);
    });
  }, 3);
}

TEST_CASE("dpor tries both orders of ghost code that runs only under the right guess") {
  const result outcome = explore({.strategy = strategy::dpor}, [] {
    const prophecy<bool> p;
    const variable<int> v{"v", 0};
    const invariant inv{"v", [&] { v.own(ra::whole); }};
    atomic<int> x{0}, y{0};
    const bool foretold = p.next().value_or(false);
    {
      const jthread a([&] {
        GHOST_STEP(x.store(1), [&] {
          if (foretold) open(inv), pure(v.own(ra::whole) == 0);
        });
      });
      const jthread b([&] {
        GHOST_STEP(y.store(1), [&] {
          if (foretold) open(inv), v.set(1);
        });
      });
    }
    p.resolve(true);
  });
  CHECK(outcome == verdict::violation);
}

TEST_CASE("a prophecy that defeats itself gives up, and one in a predicate or on real threads is refused") {
  const result paradox = explore({}, [] {
    const prophecy<bool> p;
    p.resolve(!p.next().value_or(false));
  });
  CHECK(paradox == verdict::gave_up);
  CHECK(paradox.reason.find("comes true") != std::string::npos);
  expect_violation(violation_kind::misuse, [] {
    const prophecy<int> p;
    const invariant inv{"peeks", [&] { p.next(); }};
  });
  for (const program& body : {program([] { prophecy<int>().next(); }), program([] { assume(true); })})
    CHECK(explore({.strategy = strategy::threads}, body).violation.value().kind == violation_kind::misuse);
}

TEST_CASE("assume discards an execution, and hides no other") {
  for (const bool locks : {false, true}) {
    std::set<int> kept;
    const result outcome = explore({.strategy = strategy::dpor}, [&] {
      atomic<int> x{0};
      mutex m;
      const auto add = [&] {
        if (locks) m.lock();
        x.fetch_add(1);
        if (locks) m.unlock();
      };
      const jthread a(add), b(add);
      if (locks) m.lock();
      const int seen = x.load();
      assume(seen != 0);
      if (locks) m.unlock();
      check(seen != 0);
      kept.insert(seen);
    });
    CHECK(outcome == verdict::exhausted);
    CHECK(kept == std::set{1, 2});
  }
}

TEST_CASE("an assumption may be about a prophecy, and a search that keeps nothing has not passed") {
  const auto assuming = [](unsigned wanted) {
    return [=] {
      const prophecy<unsigned> p;
      view_shift([&] { assume(p.next() == wanted); });
      const unsigned chosen = choose(3);
      p.resolve(chosen);
      check(chosen == wanted);
    };
  };
  for (const strategy how : explorers) {
    CHECK(explore({.strategy = how, .runs = 30}, assuming(2)));
    CHECK(explore({.strategy = how, .runs = 30}, assuming(3)).reason ==
          "ghost::assume discarded every execution");
  }
}

TEST_CASE("the search goes on past many assumptions about prophecies") {
  expect_whole_search([](bool sound) {
    const std::vector<prophecy<int>> all(40);
    for (const prophecy<int>& p : all) assume(p.next() == 1);
    for (const prophecy<int>& p : all) p.resolve(1);
    race_to_check(sound);
  });
}

TEST_CASE("after a prophecy, an assumption may still end a loop") {
  expect_whole_search([](bool sound) {
    prophecy<int>().next();
    for (unsigned tries = 0; choose(2) == 0; ++tries) assume(tries < 2);
    race_to_check(sound);
  });
}

TEST_CASE("after a prophecy, an assumption still guards what follows it") {
  for (const bool crashes : {false, true}) {
    expect_whole_search([=](bool sound) {
      prophecy<int>().next();
      atomic<int> ready{0}, other{0};
      const jthread reader([&] {
        const int seen = ready.load();
        assume(seen != 0);
        if (seen == 0 && crashes) std::raise(SIGSEGV);
        if (seen == 0) throw std::logic_error("not ready");
        check(sound);
      });
      other.store(1);
      other.store(2);
      ready.store(1);
    });
  }
}

TEST_CASE("a resolution that an assumption rules out is not foretold, and hides no failure before it") {
  expect_whole_search([](bool sound) {
    const prophecy<int> p;
    atomic<int> x{0};
    const std::optional<int> foretold = p.next();
    const jthread writer([&] { x.store(1); });
    const int seen = x.load();
    check(foretold != 1);
    check(seen == 0 || sound);
    assume(seen == 0);
    p.resolve(seen);
  });
}

TEST_CASE("a crash past a true assumption about a prophecy is reported") {
  expect_violation(violation_kind::crash, [] {
    const prophecy<int> p;
    assume(p.next() == 1);
    p.resolve(1);
    std::raise(SIGSEGV);
  });
}

TEST_CASE("ghost code may crash under a wrong guess, but not under the right one") {
  const auto guarded = [](int resolution, bool sound) {
    const prophecy<int> p;
    for (int i = 0; i < 2; ++i) {
      view_shift([&] {
        const std::optional<int> foretold = p.next();
        pure(foretold.has_value());
        if (foretold != 1) std::raise(SIGSEGV);
      });
    }
    p.resolve(resolution);
    race_to_check(sound);
  };
  expect_whole_search([&](bool sound) { guarded(1, sound); });
  const result crashed = explore({}, [&] { guarded(2, true); });
  CHECK(crashed.violation.value().kind == violation_kind::crash);
  REQUIRE(crashed.caveats.size() == 1);
  CHECK(crashed.caveats[0].find("put `resolve` first") != std::string::npos);
}

TEST_CASE("a search whose first pass is cut short says so") {
  for (const strategy how : {strategy::dpor, strategy::random}) {
    const result outcome = explore({.strategy = how, .runs = 5}, [] {
      const prophecy<int> p;
      const std::optional<int> foretold = p.next();
      p.resolve(1);
      check(foretold.value() == 1);
      race_to_check(true);
    });
    CHECK(outcome == (how == strategy::dpor ? verdict::bounded : verdict::sampled));
    // It is said once: as the reason for `bounded`, or else as a caveat.
    const bool is_reason = how == strategy::dpor;
    REQUIRE(outcome.caveats.size() == (is_reason ? 0 : 1));
    CHECK((is_reason ? outcome.reason : outcome.caveats[0]).find("ended early") != std::string::npos);
  }
}

TEST_CASE("an identity is the same in each pass, whatever ghost state is made before it") {
  struct named {
    identity id{this, "named"};
  };
  expect_whole_search([](bool sound) {
    const prophecy<ghost::ref<named>> p;
    const auto foretold = p.next();
    const atomic<int> x{0};
    const invariant inv{"x", [&] { points_to(x); }};
    view_shift([&] {
      if (foretold) const token made{"made"};
    });
    const auto object = std::make_unique<named>();
    check(foretold == ghost::ref<named>(*object));
    p.resolve(*object);
    race_to_check(sound);
  });
}
