// Orders that only the logic can tell apart, which partial-order reduction must not skip.
#include <functional>
#include <optional>

#include <doctest/doctest.h>

#include <tests/support/verdicts.hpp>

using namespace ghost;

namespace {

atomic<int> process_wide{0};
struct keeps_it_even {
  invariant<> inv{"even", [] { pure(points_to(process_wide) % 2 == 0); }};
};

/// Seats out of ten: it cannot decide updates, so the live frames count.
struct seats {
  int count;
  seats operator*(const seats& other) const { return {count + other.count}; }
  bool valid() const { return count <= 10; }
  ra::remainder<seats> residual(const seats& part) const {
    if (part.count > count) return {};
    return {true, part.count == count ? std::nullopt : std::optional(seats{count - part.count})};
  }
  bool operator==(const seats&) const = default;
};

/// Either may be the one that the search runs first.
void in_parallel(bool swapped, const test::program& a, const test::program& b) {
  thread first(swapped ? b : a), second(swapped ? a : b);
  first.join();
  second.join();
}

void expect_verdict(verdict expected, const std::function<void(bool swapped)>& body) {
  for (const bool swapped : {false, true}) {
    CAPTURE(swapped);
    CHECK(to_string(test::explore_foreseeing_too({.strategy = strategy::dpor}, [&] {
      body(swapped);
    }).verdict) == to_string(expected));
  }
}

}  // namespace

TEST_CASE("any use of a global might be the first, so it conflicts with accesses to what that claims") {
  auto through = [](int value) {
    return [=](bool swapped) {
      auto use = [] { view_shift([] { global<keeps_it_even>(); }); };
      in_parallel(swapped, use, [&] {
        process_wide.store(value);
        process_wide.store(2);
        use();
      });
    };
  };
  expect_verdict(verdict::exhausted, through(4));
  expect_verdict(verdict::violation, through(1));
}

TEST_CASE("dropping ghost state conflicts with an update that is checked against the live frames") {
  auto grow_to = [](int count) {
    return [=](bool swapped) {
      const name all = alloc(seats{6});
      atomic<bool> entered{false};
      parcel two{[&] { own(all, seats{2}); }}, four{[&] { own(all, seats{4}); }};
      in_parallel(swapped, [&] {
        two.unpack();
        if (entered.load()) view_shift([&] { update(all, seats{2}, seats{count}); });
      }, [&] {
        four.unpack();
        GHOST_CALL(entered.store(true), contract<>("drops").pre([&] { own(all, seats{4}); }));
      });
    };
  };
  expect_verdict(verdict::exhausted, grow_to(6));
  expect_verdict(verdict::violation, grow_to(7));
}

TEST_CASE("a step depends on what its invariant lets go") {
  const auto race = [](bool swapped, bool waits, const test::program& claim, const test::program& end) {
    atomic<bool> unlinked{false};
    const invariant inv{"inv", [&] {
      if (!points_to(unlinked)) claim();
    }};
    in_parallel(swapped, [&] { unlinked.store(true); }, [&] {
      while (waits && !unlinked.load()) spin();
      end();
    });
  };
  for (const bool waits : {true, false}) {
    const verdict expected = waits ? verdict::exhausted : verdict::violation;
    expect_verdict(expected, [&](bool swapped) {
      const token key{"key"};
      race(swapped, waits, [&] { key.own(); }, [&] { retire(key); });
    });
    expect_verdict(expected, [&](bool swapped) {
      auto* inner = new invariant<>{"inner", [] {}};
      race(swapped, waits, [&] { holds(*inner); }, [&] { delete inner; });
    });
    expect_verdict(expected, [&](bool swapped) {
      auto* node = new cell<int>{1};
      freeze(*node);
      race(swapped, waits, [&] { frozen(*node); }, [&] { delete node; });
    });
  }
}

TEST_CASE("an operation that finds nothing to do depends on what it found") {
  expect_verdict(verdict::violation, [](bool swapped) {
    const cell<int> x{0};
    parcel gift{[&] { points_to(x); }};
    in_parallel(swapped, [&] { gift.unpack(), freeze(x); }, [&] { freeze(x); });
  });
  expect_verdict(verdict::violation, [](bool swapped) {
    parcel gift{[] {}};
    in_parallel(swapped, [&] { gift.unpack(); }, [&] { gift = parcel(); });
  });
  expect_verdict(verdict::violation, [](bool swapped) {
    std::optional<scoped<token>> owner(std::in_place, "key");
    const token key = *owner;
    in_parallel(swapped, [&] { retire(key); }, [&] { owner.reset(); });
  });
}

TEST_CASE("updates of two keys depend on each other only if the invariant relates them") {
  using table = map<int, int>;
  static const predicate small{"small", [](int /*key*/, int value) { pure(value < 9); }};
  static const predicate all{"all", [](table m) { return m.own_authority(); }};
  static const predicate ordered{"ordered", [](const table::contents& c) { pure(*c.find(0) >= *c.find(1)); }};
  const auto search = [](bool swapped, void (*claims)(table)) {
    return test::explore_foreseeing_too({.strategy = strategy::dpor}, [=] {
      const table m{"m"};
      view_shift([&] { m.insert(0, 0), m.insert(1, 0); });
      const invariant inv{"inv", [&] { claims(m); }};
      parcel keys[]{parcel([&] { m.own(0); }), parcel([&] { m.own(1); })};
      const auto raise = [&](int key) {
        return [&, key] {
          keys[key].unpack();
          view_shift([&] { open(inv), m.set(key, 1), m.insert(key + 2, 0); });
        };
      };
      in_parallel(swapped, raise(0), raise(1));
    });
  };
  for (const bool swapped : {false, true}) {
    for (const auto blind :
         {+[](table m) { m.own_authority(); }, +[](table m) { each(m.own_authority(), small); }}) {
      CHECK(search(swapped, blind) == verdict::exhausted);
      CHECK(search(swapped, blind).executions == 1);
    }
    for (const auto reads :
         {+[](table m) { ordered(m.own_authority()); }, +[](table m) { ordered(all(m)); }, +[](table m) {
      const table::contents c = m.own_authority();
      each(c, small);
      pure(*c.find(0) >= *c.find(1));
    }})
      CHECK(search(swapped, reads) == verdict::violation);
  }
}

TEST_CASE("assigning to a parcel conflicts with unpacking it, even if that has left it empty") {
  const auto taking_back = [](bool waits) {
    return [=](bool swapped) {
      cell<int> x{0};
      parcel gift{[&] { points_to(x); }};
      jthread worker([&] { gift.unpack(), x.write(1); });
      // This lets the worker go first in the first schedule.
      if (swapped) jthread([] {}).join();
      if (waits) worker.join();
      gift = parcel{};
    };
  };
  expect_verdict(verdict::exhausted, taking_back(true));
  expect_verdict(verdict::violation, taking_back(false));
}
