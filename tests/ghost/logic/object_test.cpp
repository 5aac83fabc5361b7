// The cache never takes a new object for an old one at the same address.
#include <map>
#include <memory>
#include <optional>
#include <variant>
#include <vector>

#include <doctest/doctest.h>

#include <ra/list.hpp>
#include <tests/support/verdicts.hpp>

namespace object_test {

using namespace ghost;
using namespace ghost::test;
using enum violation_kind;

struct limits {
  const int max;
};
struct known_limits {
  const int max;
  identity id{this, "limits"};
};
template <class Limits>
struct handle {
  const Limits* to;
  bool operator==(const handle&) const = default;
};
template <class Limits>
struct named_handle {
  std::string name;
  const Limits* to;
  bool operator==(const named_handle&) const = default;
};

/// `Pack` puts a pointer inside an argument, and `Unpack` gets the limit from that.
template <class Limits, class Pack, class Unpack>
void expect_fresh(Pack pack, Unpack /*unpack*/) {
  using packed = decltype(pack(std::declval<const Limits*>()));
  static const predicate within{
      "within", [](const cell<int>& x, const packed& l) { pure(points_to(x) <= Unpack{}(l)); }};
  const auto twice = [=](int second) {
    return [=] {
      const cell<int> x{5};
      std::optional<Limits> l;
      for (const int max : {10, second}) {
        l.emplace(max);
        const invariant inv{"inv", [&] { sealed(assertion<>(within.bind(x, pack(&*l)))); }};
      }
    };
  };
  expect_pass(twice(5), 1);
  expect_violation(false_assertion, twice(0), 1);
}

TEST_CASE_TEMPLATE("an object is found wherever it sits inside an argument", L, limits, known_limits) {
  expect_fresh<L>([](const L* l) { return l; }, [](const L* l) { return l->max; });
  expect_fresh<L>([](const L* l) { return std::vector{std::pair{1, std::optional{l}}}; },
                  [](const auto& v) { return (*v[0].second)->max; });
  expect_fresh<L>([](const L* l) { return ra::list{ref<const L>(l)}; },
                  [](const auto& v) { return v.front()->max; });
  expect_fresh<L>([](const L* l) { return handle<L>{l}; }, [](const auto& h) { return h.to->max; });
}

TEST_CASE("an object is found in values of other shapes, or the instance is not reused") {
  using L = limits;
  expect_fresh<L>([](const L* l) { return &l->max; }, [](const int* max) { return *max; });
  expect_fresh<L>([](const L* l) { return any_value::of(l); },
                  [](const any_value& v) { return v.as<const L*>()->max; });
  expect_fresh<L>([](const L* l) { return named_handle<L>{"l", l}; },
                  [](const auto& h) { return h.to->max; });
  expect_fresh<L>([](const L* l) { return std::map<int, const L*>{{0, l}}; },
                  [](const auto& m) { return m.at(0)->max; });
}

TEST_CASE("an instance does not outlive an object that it takes by reference") {
  static const predicate about{"about", [](const cell<int>& x, const known_limits&) { points_to(x); }};
  const auto ending = [](bool early, bool in_invariant) {
    return [=] {
      const cell<int> x{0};
      std::optional<known_limits> l(std::in_place, 1);
      const auto claims = about.bind(x, *l);
      std::optional<invariant<>> inv(std::in_place, claims);
      if (!in_invariant) inv.reset();
      if (early) l.reset();
      in_invariant ? view_shift([] {}) : view_shift(claims);
    };
  };
  for (const bool in_invariant : {true, false}) {
    expect_pass(ending(false, in_invariant), 1);
    CHECK(mentions(expect_violation(dangling, ending(true, in_invariant), 1), "has been destroyed"));
  }
}

}  // namespace object_test
