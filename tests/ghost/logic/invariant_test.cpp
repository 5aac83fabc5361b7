// Claims, invariants, steps, and the holders that carry resources between threads.
#include <memory>
#include <mutex>
#include <optional>
#include <stdexcept>

#include <doctest/doctest.h>

#include <tests/support/verdicts.hpp>

using namespace ghost;
using namespace ghost::test;
using enum violation_kind;

namespace {

const predicate whole_cell{"whole_cell", [](const cell<int>& c) { return points_to(c); }};
const predicate half_cell{"half_cell", [](const cell<int>& c) { return points_to(c, ra::half); }};
const predicate even_value{"even_value",
                           [](const atomic<int>& x) { pure(points_to(x) % 2 == 0, "x is even"); }};

/// l ↦ false ∗ data ↦ -  ∨  l ↦ true
struct guarded {
  atomic<bool> locked{false};
  cell<int> data{0};
  void acquire() {
    for (bool held = false; !locked.compare_exchange_strong(held, true); held = false) spin();
  }
};
const predicate guarded_inv{"guarded_inv", [](const guarded& g) {
  if (!points_to(g.locked)) whole_cell(g.data);
}};

void in_thread(const program& body) { thread(body).join(); }

}  // namespace

TEST_CASE("an invariant is checked when it is made and after each write") {
  auto add = [](int start, int step) {
    return [=] {
      atomic<int> x{start};
      const invariant inv{even_value.bind(x)};
      in_thread([&] { x.fetch_add(step); });
    };
  };
  expect_pass(add(0, 2));
  CHECK(mentions(expect_violation(false_assertion, add(1, 2)), "when it is made"));
  const violation found = expect_violation(false_assertion, add(0, 1));
  CHECK(path_of(found) == "even_value");
  CHECK(mentions(found, "\"x is even\" is false"));
}

TEST_CASE("what an invariant no longer claims stays with the thread") {
  auto increment = [](bool lock_first, bool write_late) {
    return [=] {
      guarded g;
      label(g.data, "data");
      const invariant inv{guarded_inv.bind(g)};
      thread other([&] {
        g.acquire();
        g.data.write(1);
        g.locked.store(false);
      });
      if (lock_first) g.acquire();
      g.locked.store(false);
      if (write_late) g.data.write(2);
      other.join();
    };
  };
  expect_pass(increment(true, false));
  const violation found = expect_violation(missing_resource, increment(false, false));
  CHECK(path_of(found) == "guarded_inv ▸ whole_cell");
  CHECK(mentions(found, "data ↦"));
  CHECK(mentions(found, "is held by"));
}

TEST_CASE("separation is checked: the same share cannot be claimed twice") {
  auto claim_halves = [](int count) {
    return [=] {
      const cell<int> c{0};
      const invariant inv{"halves", [&] {
        for (int i = 0; i != count; ++i) half_cell(c);
      }};
    };
  };
  expect_pass(claim_halves(2));
  expect_violation(missing_resource, claim_halves(3));
}

TEST_CASE("a read needs a share, and a write or destruction the whole") {
  auto with_half_away = [](void (*use)(std::optional<cell<int>>&)) {
    return [=] {
      std::optional<cell<int>> c(std::in_place, 0);
      const parcel away{half_cell.bind(*c)};
      use(c);
    };
  };
  expect_pass(with_half_away([](auto& c) { (void)c->read(); }));
  CHECK(mentions(expect_violation(no_permission, with_half_away([](auto& c) { c->write(1); })),
                 "unpack the parcel"));
  expect_violation(no_permission, with_half_away([](auto& c) { c.reset(); }));
  expect_violation(no_permission, with_half_away([](auto& c) { in_thread([&] { (void)c->read(); }); }));
}

TEST_CASE("a failed CAS needs only a share") {
  auto cas_from = [](int expected) {
    return [=] {
      atomic<int> x{0};
      const parcel away{[&] { points_to(x, ra::half); }};
      int seen = expected;
      x.compare_exchange_strong(seen, 2);
    };
  };
  expect_pass(cas_from(1));
  expect_violation(no_permission, cas_from(0));
}

TEST_CASE("a location must outlive its invariant") {
  CHECK(mentions(expect_violation(no_permission,
                                  [] {
    std::optional<atomic<int>> x(std::in_place, 0);
    const invariant inv{even_value.bind(*x)};
    x.reset();
  }),
                 "destroy the invariant first"));
}

TEST_CASE("a claim of a destroyed location is reported") {
  expect_violation(use_after_free, [] {
    auto c = std::make_unique<cell<int>>(0);
    const auto later = whole_cell.bind(*c);
    c.reset();
    view_shift(later);
  });
}

TEST_CASE("parcels, joins and the commons carry resources") {
  auto hand_over = [](bool unpack) {
    return [=] {
      cell<int> c{0};
      parcel ticket{whole_cell.bind(c)};
      in_thread([&] {
        if (unpack) ticket.unpack();
        c.write(1);
      });
      c.write(2);
    };
  };
  expect_pass(hand_over(true));
  expect_violation(no_permission, hand_over(false));
  expect_violation(missing_resource, [] { parcel().unpack(); });

  // Whoever destroys a parcel gets its contents.
  expect_pass([] {
    cell<int> c{0};
    auto ticket = std::make_unique<parcel>(whole_cell.bind(c));
    in_thread([&] { const parcel moved = std::move(*ticket); });
    c.write(1);
  });

  // Each thread draws on the commons for no more than it claims.
  auto share_out = [](int takers) {
    return [=] {
      const cell<int> c{0};
      disown(whole_cell.bind(c));
      std::optional<parcel> kept[3];
      for (int i = 0; i != takers; ++i) in_thread([&] { kept[i].emplace(half_cell.bind(c)); });
    };
  };
  expect_pass(share_out(2));
  expect_violation(missing_resource, share_out(3));
}

TEST_CASE("what a detached thread held may be claimed once it has ended") {
  auto after_detach = [](bool wait_for_end) {
    return [=] {
      cell<int> c{0};
      atomic<bool> done{false};
      thread other([&] {
        view_shift(whole_cell.bind(c));
        done.store(true);
      });
      // A thread that is detached after it ended is retired there and then.
      if (!wait_for_end) other.detach();
      while (!done.load()) spin();
      if (wait_for_end) other.detach();
      c.write(1);
    };
  };
  expect_pass(after_detach(true));
  expect_violation(no_permission, after_detach(false));
}

TEST_CASE("a frozen location may be read by anyone, written by nobody, and destroyed") {
  auto use_frozen = [](bool write) {
    return [=] {
      cell<int> c{7};
      freeze(c);
      in_thread([&] {
        view_shift([&] { pure(frozen(c) == 7 && frozen(c) == 7); });
        check(c.read() == 7);
      });
      if (write) c.write(1);
    };
  };
  expect_pass(use_frozen(false));
  expect_violation(no_permission, use_frozen(true));
  expect_violation(missing_resource, [] {
    const cell<int> c{7};
    view_shift([&] { frozen(c); });
  });
  expect_violation(missing_resource, [] {
    const cell<int> c{7};
    freeze(c);
    view_shift([&] { points_to(c); });
  });
  expect_violation(no_permission, [] {
    const cell<int> c{7};
    const parcel away{half_cell.bind(c)};
    freeze(c);
  });
  // An invariant that relied on it is checked again at the destruction.
  expect_violation(use_after_free, [] {
    auto c = std::make_unique<cell<int>>(7);
    freeze(*c);
    const invariant inv{"reads_it", [at = c.get()] { frozen(*at); }};
    c.reset();
  });
}

TEST_CASE("holds says that an invariant is alive") {
  auto nested = [](bool inner_dies_first) {
    return [=] {
      const atomic<int> x{0};
      std::optional<invariant<>> inner(std::in_place, even_value.bind(x));
      std::optional<invariant<>> outer(std::in_place, "outer", [at = &*inner] { holds(*at); });
      (inner_dies_first ? inner : outer).reset();
    };
  };
  expect_pass(nested(false));
  CHECK(path_of(expect_violation(dangling, nested(true))) == "outer");
}

TEST_CASE("a witness settles a disjunction, and changes only while the invariant is open") {
  auto swap_for_key = [](bool have_key, bool open_first) {
    return [=] {
      cell<int> x{37};
      const scoped<token> key{"key"};
      parcel away;
      if (!have_key) away.pack([&] { key.own(); });
      const invariant inv{"x_or_key", [&](bool taken) { taken ? key.own() : points_to_value(x, 37); }, false};
      view_shift([&] {
        if (open_first) open(inv);
        inv.set_witness(!inv.witness());
      });
      x.write(0);
    };
  };
  expect_pass(swap_for_key(true, true));
  expect_violation(missing_resource, swap_for_key(false, true));
  expect_violation(misuse, swap_for_key(true, false));
}

TEST_CASE("a step is one access") {
  auto step_on = [](void (*use)(atomic<int>&, atomic<int>&)) {
    return [=] {
      atomic<int> x{0}, y{0};
      use(x, y);
    };
  };
  expect_pass(step_on([](auto& x, auto&) {
    check(GHOST_STEP(x.exchange(3), [&](int old) { pure(old == 0 && points_to(x) == 3); }) == 0);
  }));
  expect_violation(second_access, step_on([](auto& x, auto& y) { GHOST_STEP(x.store(y.load()), [] {}); }));
  expect_violation(second_access,
                   step_on([](auto& x, auto& y) { GHOST_STEP(x.store(1), [&] { y.store(1); }); }));
  expect_violation(second_access, step_on([](auto& x, auto&) { view_shift([&] { x.store(1); }); }));
  expect_violation(second_access, step_on([](auto& x, auto& y) {
    GHOST_STEP(x.store(GHOST_STEP(y.load(), [] {})), [] {});
  }));
  expect_violation(misuse, [] { GHOST_STEP(1, [] {}); });
}

TEST_CASE("ghost code of a read sees the invariant's resources, and they go back") {
  expect_pass([] {
    atomic<int> x{0};
    const invariant inv{even_value.bind(x)};
    thread other([&] { x.store(2); });
    GHOST_STEP(x.load(), [&](int seen) { points_to_value(x, seen); });
    other.join();
  });
}

TEST_CASE("a predicate only claims") {
  CHECK(path_of(expect_violation(access_in_predicate, [] {
    const atomic<int> x{0};
    const invariant inv{"loads", [&] { pure(x.load() == 0); }};
  })) == "loads");
  expect_violation(misuse, [] { const invariant inv{"allocates", [] { token("key"); }}; });
  expect_violation(misuse, [] {
    const cell<int> c{0};
    points_to(c);
  });
}

TEST_CASE("an exception from ghost code is a violation, and catching the unwinding hides nothing") {
  CHECK(mentions(expect_violation(exception, [] { view_shift([] { throw std::runtime_error("oops"); }); }),
                 "oops"));
  expect_violation(false_assertion, [] {
    view_shift([] {
      try {
        pure(false);
      } catch (...) {  // NOLINT(bugprone-empty-catch): the mistake under test
      }
    });
  });
}

TEST_CASE("audit mode finds a predicate that reads what it does not claim") {
  auto impure = [](bool claims_less) {
    return [=] {
      bool hidden = false;
      const cell<int> c{0};
      const invariant inv{"peeks", [&] {
        if (!hidden) points_to(c);
        pure(claims_less || !hidden);
      }};
      hidden = true;
      view_shift([] {});
    };
  };
  for (const bool claims_less : {false, true}) {
    options how;
    how.runs = 1;
    CHECK(explore(how, impure(claims_less)).ok());
    how.audit = true;
    const result audited = explore(how, impure(claims_less));
    REQUIRE(audited.violation.has_value());
    CHECK(audited.violation->kind == impure_predicate);
  }
}

TEST_CASE("a mutex protects a predicate") {
  auto protect = [](bool lock, int value) {
    return [=] {
      mutex m;
      cell<int> c{0};
      const lock_invariant inv{m, [&] { pure(points_to(c) >= 0); }};
      auto work = [&] {
        std::unique_lock<mutex> held(m, std::defer_lock);
        if (lock) held.lock();
        c.write(value);
      };
      thread other(work);
      other.join();
      work();
    };
  };
  expect_pass(protect(true, 1));
  expect_violation(false_assertion, protect(true, -1));
  CHECK(mentions(expect_violation(no_permission, protect(false, 1)), "lock the mutex"));
}

TEST_CASE("a condition variable gives the predicate back while it waits") {
  expect_pass([] {
    mutex m;
    condition_variable changed;
    cell<int> c{0};
    const lock_invariant inv{m, whole_cell.bind(c)};
    thread other([&] {
      const std::lock_guard held(m);
      c.write(1);
      changed.notify_one();
    });
    {
      std::unique_lock held(m);
      changed.wait(held, [&] { return c.read() == 1; });
    }
    other.join();
  });
}

TEST_CASE("an access does not open an invariant for a location that is sealed in it") {
  static const predicate has_data{"has_data", [](const cell<int>& c) { points_to(c); }};
  auto use = [](bool seal, bool lock, bool write) {
    return [=] {
      atomic<bool> locked{false};
      cell<int> data{0};
      const assertion<> P = has_data.bind(data);
      const invariant inv{"lock", [&] {
        if (!points_to(locked)) seal ? sealed(P) : P();
      }};
      locked.store(lock);
      write ? data.write(1) : void(data.read());
      locked.store(false);
    };
  };
  for (const bool write : {false, true}) {
    expect_pass(use(false, false, write));
    expect_pass(use(true, true, write));
    CHECK(mentions(expect_violation(no_permission, use(true, false, write)), "sealed"));
  }
}

TEST_CASE("a claim that an invariant is alive commutes with opening it, and not with destroying it") {
  const auto beside_holds = [](void (*act)(std::optional<invariant<>>&)) {
    return explore_foreseeing_too({.strategy = strategy::dpor}, [=] {
      std::optional<invariant<>> inv(std::in_place, "inv", [] {});
      const invariant<>& named = *inv;
      const jthread other([&] { act(inv); });
      view_shift([&] { holds(named); });
    });
  };
  const result opened = beside_holds([](auto& inv) { view_shift([&] { open(*inv); }); });
  CHECK(opened.ok());
  CHECK(opened.executions == 1);
  const result destroyed = beside_holds([](auto& inv) { inv.reset(); });
  REQUIRE(destroyed.violation);
  CHECK(destroyed.violation->kind == dangling);
}

TEST_CASE("a mismatch of values that cannot be printed says how to print them") {
  struct opaque {
    int n;
    bool operator==(const opaque&) const = default;
  };
  const auto differ = [](auto a, auto b) {
    return expect_violation(violation_kind::false_assertion, [=] { view_shift([&] { pure_equal(a, b); }); });
  };
  CHECK(mentions(differ(opaque{1}, opaque{2}), "operator<<"));
  CHECK(differ(1, 2).help.empty());
}
