// Ghost names, updates, persistence, and the ready-made ghost state.
#include <optional>
#include <sstream>

#include <boost/hana/define_struct.hpp>
#include <doctest/doctest.h>

#include <ra/nat.hpp>
#include <tests/support/verdicts.hpp>

using namespace ghost;
using namespace ghost::test;
using enum violation_kind;

namespace {

struct point {
  BOOST_HANA_DEFINE_STRUCT(point, (int, x), (int, y));
};

/// Tickets out of ten: ownable, but it cannot decide updates.
struct tickets {
  int count;
  tickets operator*(const tickets& other) const { return {count + other.count}; }
  bool valid() const { return count <= 10; }
  ra::remainder<tickets> residual(const tickets& part) const {
    if (part.count > count) return {};
    return {true, part.count == count ? std::nullopt : std::optional(tickets{count - part.count})};
  }
  bool operator==(const tickets&) const = default;
};

const predicate reached{"reached", [](const monotone_counter& c, unsigned n) { c.own_lower_bound(n); }};
const predicate key_and_bound{"key_and_bound", [](const token& key, const monotone_counter& c) {
  key.own();
  reached(c, 1);
}};

struct once_per_execution {
  variable<int> value{"value", 0};
  invariant<> inv{"global_inv", [this] { value.own(ra::whole); }};
};

}  // namespace

TEST_CASE("alloc needs a valid element") {
  expect_pass([] { alloc(ra::half); });
  expect_violation(invalid_update, [] { alloc(ra::whole * ra::half); });
}

TEST_CASE("an update needs its element, and every frame, not only the live ones") {
  auto change = [](int held, int to) {
    return [=] {
      const name counter = alloc(ra::authority(ra::nat(2)) * ra::fragment(ra::nat(1)));
      view_shift([&] {
        update(counter, ra::authority(ra::nat(2)) * ra::fragment(ra::nat(held)), ra::authority(ra::nat(to)));
      });
    };
  };
  expect_pass(change(1, 1));
  expect_violation(missing_resource, change(2, 1));
  // Nobody holds ◯ 1, but somebody could.
  CHECK(mentions(expect_violation(invalid_update, change(1, 0)), "the frame ◯ 1"));
  CHECK(mentions(expect_violation(misuse, [] { update(alloc(ra::whole), ra::whole, ra::half); }),
                 "view_shift"));
}

TEST_CASE(
    "an algebra that cannot decide updates is checked against the live frames, and the result says so") {
  auto grow_to = [](int count) {
    return [=] {
      const name all = alloc(tickets{6}, "tickets");
      const parcel away{[&] { own(all, tickets{4}); }};
      view_shift([&] { update(all, tickets{2}, tickets{count}); });
    };
  };
  expect_violation(invalid_update, grow_to(7));
  const result passed = explore({}, grow_to(6));
  CHECK(passed.ok());
  std::ostringstream text;
  text << passed;
  CHECK(text.str().find("frames alive") != std::string::npos);
}

TEST_CASE("a variable's halves agree, and only the whole changes it") {
  auto set_with = [](bool both_halves) {
    return [=] {
      const scoped<variable<point>> v{"v", {1, 2}};
      parcel other{[&] { v.own(ra::half); }};
      if (both_halves) other.unpack();
      view_shift([&] {
        v.set({3, 4});
        v.own(ra::half, {3, 4});
      });
    };
  };
  expect_pass(set_with(true));
  CHECK(mentions(expect_violation(missing_resource, set_with(false)), "held by a parcel"));
  CHECK(mentions(expect_violation(missing_resource,
                                  [] {
    const variable<point> v{"v", {1, 2}};
    view_shift([&] { v.own(ra::half, {1, 5}); });
  }),
                 "y: needed 5, found 2"));
}

TEST_CASE("persistent parts are copied, to those who claimed them and nobody else") {
  auto learn = [](bool told, unsigned bound) {
    return [=] {
      const scoped<monotone_counter> c{"c"};
      view_shift([&] { c.grow_to(1); });
      parcel first{reached.bind(c, 1U)}, second{reached.bind(c, 1U)};
      thread([&] {
        if (told) first.unpack();
        view_shift(reached.bind(c, bound));
      }).join();
    };
  };
  expect_pass(learn(true, 1));
  expect_violation(missing_resource, learn(true, 2));
  expect_violation(missing_resource, learn(false, 1));
}

TEST_CASE("an instance that moves whole still leaves its persistent parts behind") {
  expect_pass([] {
    const scoped<monotone_counter> c{"c", 1};
    const scoped<token> key{"key"};
    parcel in{key_and_bound.bind(key, c)}, out;
    thread([&] {
      in.unpack();
      out.pack(key_and_bound.bind(key, c));
      view_shift(reached.bind(c, 1U));
    }).join();
  });
}

TEST_CASE("monotone state never shrinks") {
  expect_violation(invalid_update, [] {
    const monotone_counter c{"c", 2};
    view_shift([&] { c.grow_to(1); });
  });
  auto log = [](int second) {
    return [=] {
      const scoped<monotone_list<int>> l{"l", {1, 2}};
      view_shift([&] {
        l.grow_to({1, second, 3});
        l.own_lower_bound({1});
        pure(l.own_authority(ra::half).size() == 3);
      });
    };
  };
  expect_pass(log(2));
  expect_violation(invalid_update, log(9));
}

TEST_CASE("a ghost map and a ghost set hand out their keys one by one") {
  static const predicate positive{"positive", [](int /*key*/, int value) { pure(value > 0); }};
  auto use_map = [](int key, int value, bool lend) {
    return [=] {
      const scoped<map<int, int>> m{"m"};
      const invariant inv{"all_positive", [&] { each(m.own_authority(), positive); }};
      parcel away;
      view_shift([&] {
        open(inv);
        m.insert(1, 10);
        m.insert(key, 20);
        if (lend) away.pack([&] { m.own(1, ra::half); });
        m.set(1, value);
        m.erase(key);
        pure(m.own(1) == value && m.own_authority().size() == 1 && *m.own_authority().find(1) == value);
      });
    };
  };
  expect_pass(use_map(2, 11, false));
  expect_violation(false_assertion, use_map(1, 11, false));
  expect_violation(missing_resource, use_map(2, 11, true));
  CHECK(path_of(expect_violation(false_assertion, use_map(2, -1, false))) == "all_positive ▸ positive[1]");

  auto use_set = [](int erased) {
    return [=] {
      const scoped<set<int>> s{"s"};
      view_shift([&] {
        s.insert(1);
        s.insert(2);
        s.erase(erased);
        s.own(2);
        pure(s.own_authority() == ra::set<int>{2});
      });
    };
  };
  expect_pass(use_set(1));
  expect_violation(missing_resource, use_set(2));
  expect_violation(missing_resource, use_set(3));
}

TEST_CASE("fresh keys come from the runtime") {
  using keys = ra::gmap<std::uint8_t, ra::ex<>>;
  auto allocate = [](int count) {
    return [=] {
      const name bare = alloc(keys::singleton(0, {}));
      const name under_auth = alloc(ra::authority(keys::singleton(0, {})));
      view_shift([&] {
        for (int i = 0; i != count; ++i) pure(alloc_key(bare, {}) == i + 1);
        const std::uint8_t key = alloc_key(under_auth, {});
        pure(key != 0);
        own(under_auth, key, some::exclusive);
      });
    };
  };
  expect_pass(allocate(3));
  expect_violation(misuse, allocate(300));
  expect_violation(invalid_update, [] {
    const name bare = alloc(keys{});
    view_shift([&] { update(bare, keys{}, keys::singleton(1, {})); });
  });
}

TEST_CASE("retire erases a name or a key from every holder") {
  expect_violation(dangling, [] {
    const token key{"key"};
    retire(key);
    view_shift([&] { key.own(); });
  });
  expect_violation(dangling, [] { view_shift([] { token().own(); }); });
  auto retire_key = [](int key) {
    return [=] {
      const scoped<map<int, int>> m{"m"};
      view_shift([&] {
        m.insert(1, 10);
        m.insert(2, 20);
      });
      const invariant inv{"has_one", [&] {
        m.own_authority();
        m.own(1);
      }};
      retire(m, key);
      view_shift([&] {
        open(inv);
        pure(m.own_authority().size() == 1);
      });
    };
  };
  expect_pass(retire_key(2));
  CHECK(path_of(expect_violation(missing_resource, retire_key(1))) == "has_one");
}

TEST_CASE("a global is made once in each execution") {
  expect_pass([] {
    auto increment = [](int most) {
      view_shift([&] {
        const auto& g = global<once_per_execution>();
        open(g.inv);
        const int before = g.value.own(ra::whole);
        pure(before < most);
        g.value.set(before + 1);
        pure(most == 2 || before == 2);
      });
    };
    thread other(increment, 2);
    increment(2);
    other.join();
    increment(3);
  });
}
