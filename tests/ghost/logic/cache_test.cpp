// The cache of predicate instances: it must save work, and change no verdict.
#include <array>
#include <memory>
#include <optional>
#include <vector>

#include <doctest/doctest.h>

#include <ra/list.hpp>
#include <tests/support/verdicts.hpp>

using namespace ghost;
using namespace ghost::test;
using enum violation_kind;

namespace {

int item_evaluations = 0;

struct item {
  cell<int> value{0};
  identity id{this, "item"};
};
using items = ra::list<ref<item>>;

const predicate small{"small", [](const item& i, int bound) {
  ++item_evaluations;
  pure(points_to(i.value, ra::half) < bound);
}};
const predicate ascending{"ascending", [](ref<item> previous, ref<item> i, ref<item> /*next*/) {
  const int value = points_to(i->value, ra::quarter);
  pure(!previous || points_to(previous->value, ra::quarter) <= value);
}};
const predicate all_small{"all_small", [](const items& l, int bound) { each(l, small, bound); }};

/// Has no identity, and what the predicate claims lies outside it.
struct pointer_to {
  const cell<int>* target;
};
const predicate through{"through", [](const pointer_to* p) { points_to(*p->target); }};

const predicate<void(unsigned)> endless{"endless", [](unsigned n) { endless(n + 1); }};

}  // namespace

TEST_CASE("each evaluates only the items that changed") {
  options once;
  once.runs = 1;
  const result outcome = explore(once, [] {
    std::vector<item> all(200);
    items l;
    for (item& i : all) l = l.push_back(i);
    const invariant<items> inv{"inv", [](const items& now) { all_small(now, 10); }, l};
    item_evaluations = 0;
    all[70].value.write(1);
    check(item_evaluations == 1);
    item extra;
    auto change = [&](const items& to) {
      view_shift([&] {
        open(inv);
        inv.set_witness(to);
      });
    };
    change(l.pop_front().push_back(extra));
    check(item_evaluations == 2);
    change(l);
    check(item_evaluations == 2, "an item that left is still folded, and comes back as it is");
  });
  CHECK(outcome.ok());
}

TEST_CASE("each names the item that fails, over any range") {
  auto write = [](int value) {
    return [=] {
      std::array<item, 2> all;
      label(all[1], "second");
      const invariant inv{"inv", [&] { each(all, small, 10); }};
      all[1].value.write(value);
    };
  };
  expect_pass(write(9));
  CHECK(path_of(expect_violation(false_assertion, write(10))) == "inv ▸ small[second]");
}

TEST_CASE("an object made where another was is not mistaken for it") {
  expect_violation(missing_resource, [] {
    const cell<int> mine{0}, other{0};
    const parcel away{[&] { points_to(other); }};
    pointer_to p{&mine};
    view_shift(through.bind(&p));
    p = {&other};
    view_shift(through.bind(&p));
  });
  expect_violation(dangling, [] {
    std::optional<item> i(std::in_place);
    const auto old = small.bind(*i, 10);
    i.emplace();
    view_shift(old);
  });
}

TEST_CASE("bound predicates are comparable values") {
  expect_pass([] {
    item a, b;
    const assertion<int> first = small.bind(a);
    check(first == assertion<int>(small.bind(a)) && first != assertion<int>(small.bind(b)) &&
          first != assertion<int>());
    check(first.to_string().starts_with("small("));
    view_shift([&] {
      first(10);
      assertion<int>()(0);
    });
  });
}

TEST_CASE("endless recursion is refused") {
  options once;
  once.runs = 1;
  once.stack_size = std::size_t{16} << 20U;
  const result outcome = explore(once, [] { view_shift(endless.bind(0U)); });
  REQUIRE(outcome.violation.has_value());
  CHECK(mentions(*outcome.violation, "nested more than"));
}

TEST_CASE("on random changes to a list, the cache gives the verdict of a plain loop, at the same step") {
  int violations = 0;
  for (unsigned seed = 1; seed <= 400; ++seed) {
    bool expected_ok = true;
    auto body = [&] {
      expected_ok = true;
      std::array<item, 5> all;
      std::array<int, 5> values{};
      std::vector<std::size_t> model;
      const invariant<items> inv{"inv", [](const items& now) {
        all_small(now, 4);
        each_linked(now, ascending);
      }, {}};
      items l;
      for (int turn = 0; turn != 12 && expected_ok; ++turn) {
        const std::size_t i = choose(5);
        const unsigned operation = choose(6);
        if (operation == 0) values.at(i) += static_cast<int>(choose(3));
        if (operation == 1 || operation == 2) model.push_back(i), l = l.push_back(all.at(i));
        if (operation == 3 && !model.empty()) model.erase(model.begin()), l = l.pop_front();
        if (operation >= 4 && !model.empty()) model.pop_back(), l = l.pop_back();

        std::array<int, 5> quarters{};
        for (std::size_t k = 0; k != model.size(); ++k) {
          quarters.at(model[k]) += k + 1 == model.size() ? 3 : 4;
          expected_ok = expected_ok && quarters.at(model[k]) <= 4 && values.at(model[k]) < 4 &&
                        (k == 0 || values.at(model[k - 1]) <= values.at(model[k]));
        }
        GHOST_STEP(all.at(i).value.write(values.at(i)), [&] {
          open(inv);
          inv.set_witness(l);
        });
      }
    };
    options how;
    how.runs = 1;
    how.seed = seed;
    how.shrink = false;
    const result normal = explore(how, body);
    CAPTURE(seed);
    REQUIRE(normal.ok() == expected_ok);
    how.audit = true;
    const result audited = explore(how, body);
    REQUIRE(audited.ok() == expected_ok);
    if (expected_ok) continue;
    ++violations;
    CHECK(normal.violation->step == audited.violation->step);
  }
  CHECK(violations > 50);
  CHECK(violations < 350);
}
