// What the vectors and the laws do not reach: notation, named updates, costs, errors and users' algebras.
#include <doctest/doctest.h>

#include <ra/laws.hpp>
#include <ra/ra.hpp>
#include <tests/ra/counted.hpp>
#include <tests/ra/stages.hpp>

namespace algebra_test {
namespace {

namespace ra = ghost::ra;
using ra_test::counted;
using ra_test::stage;

TEST_CASE("a first look") {
  const auto held = ra::authority(ra::nat{3}) * ra::fragment(ra::nat{2});
  CHECK(ra::to_string(held) == "● 3 ⋅ ◯ 2");
  CHECK(ra::can_update(held, ra::authority(ra::nat{1})).allowed);

  const auto verdict = ra::can_update(held, ra::authority(ra::nat{0}));
  CHECK(!verdict.allowed);
  CHECK(ra::to_string(*verdict.frame) == "◯ 1");  // someone else may hold this
}

TEST_CASE("elements print in Iris's notation") {
  using ra::to_string;
  CHECK(to_string(ra::ex{}) == "ex ()");
  CHECK(to_string(ra::ex{1} * ra::ex{1}) == "⊥");
  CHECK(to_string(ra::share(ra::half, 1)) == "(½, ag 1)");
  CHECK(to_string(ra::maps_to(4, 'x')) == "◯ {4 := ex 'x'}");
  CHECK(to_string(ra::excl_authority(1) * ra::excl_fragment(1)) == "● (Some (ex 1)) ⋅ ◯ (Some (ex 1))");
  CHECK(to_string(ra::shot(2)) == "inr (ag 2)");
  CHECK(to_string(ra::gset<int>{}) == "∅");
  CHECK(to_string(ra::gmultiset<int>{2, 1, 2}) == "{+ 1, 2 × 2 +}");
  CHECK(to_string(ra::mono_nat::authority(3, ra::half)) == "●{½} 3");
  CHECK(to_string(ra::mono_list<int>::authority({1, 2}, ra::dfrac::discarded())) == "●□ [1, 2]");
}

TEST_CASE("updates that intuition gets wrong") {
  using tokens = ra::gmap<int, ra::ex<>>;
  CHECK(!ra::included(ra::half, ra::half));
  CHECK(ra::can_update(ra::share(ra::whole, 1), ra::share(ra::half, 2)).allowed);
  CHECK(!ra::can_update(ra::ex{}, ra::ex{} * ra::ex{}).allowed);
  CHECK(ra::can_update(tokens{}, tokens::singleton(1, {})).frame == tokens::singleton(1, {}));
  CHECK(ra::can_update(ra::pending<int>(), ra::shot(1)).allowed);

  // The largest frame, (½, 5), allows this one. A smaller frame does not.
  const auto all = ra::frac_authority(ra::max_nat{5});
  const auto verdict = ra::can_update(all * ra::frac_fragment(ra::half, ra::max_nat{5}),
                                      all * ra::frac_fragment(ra::half, ra::max_nat{3}));
  CHECK(verdict.frame == ra::frac_fragment(ra::half, ra::max_nat{0}));
}

struct label {
  explicit label(int given) : n(given) {}
  int n;
  bool operator==(const label&) const = default;
};

template <class T>
ra::update_verdict<ra::option<ra::dec_agree<T>>> learn(const T& v) {
  return ra::can_update(ra::option<ra::dec_agree<T>>(), ra::option(ra::dec_agree<T>(v)));
}

TEST_CASE("agreement cannot come from nowhere, unless there is only one value to agree on") {
  CHECK(learn(ra::none{}).allowed);
  CHECK(ra::to_string(learn(std::pair{ra::none{}, std::string()}).frame) == "Some (ag ((), \"?\"))");
  CHECK(ra::to_string(learn(ra::list<int>{}).frame) == "Some (ag [0])");
  CHECK(!learn(label{1}).allowed);
  CHECK(!learn(label{1}).frame);
}

TEST_CASE("named updates are allowed, and name a key that they cannot use") {
  using cells = ra::gmap<std::uint64_t, ra::ex<int>>;
  const cells m{{4, ra::ex{1}}};
  const auto added = ra::allocate(m, ra::fresh_key(m), ra::ex{2});
  CHECK(ra::to_string(added.to) == "● {4 := ex 1, 5 := ex 2} ⋅ ◯ {5 := ex 2}");
  CHECK(ra::can_update(added).allowed);
  CHECK(ra::change(m, 4, ra::ex{2}).to == ra::authority(m.set(4, ra::ex{2})) * ra::maps_to(4, 2));
  CHECK(ra::can_update(ra::change(m, 4, ra::ex{2})).allowed);
  CHECK(ra::deallocate(m, 4).to == ra::authority(cells{}));
  CHECK(ra::can_update(ra::deallocate(m, 4)).allowed);
  CHECK(ra::can_update(ra::allocate(ra::gset<int>{1}, 2)).allowed);
  CHECK(ra::can_update(ra::deallocate(ra::gset<int>{1}, 1)).allowed);
  CHECK(ra::to_string(ra::grow(ra::nat{3}, 2).to) == "● 5 ⋅ ◯ 2");
  CHECK(ra::to_string(ra::grow(ra::max_nat{3}, 2).to) == "● 5 ⋅ ◯ 5");
  CHECK(ra::can_update(ra::grow(ra::max_nat{3}, 2)).allowed);

  CHECK_THROWS_WITH(ra::allocate(m, 4, ra::ex{2}), "ra::allocate: key 4 is already present");
  CHECK_THROWS_WITH(ra::change(m, 5, ra::ex{2}), "ra::change: key 5 is absent");
  CHECK_THROWS_WITH(ra::deallocate(ra::gset<int>{}, 1), "ra::deallocate: key 1 is absent");
  CHECK(ra::fresh_key(m.set(UINT64_MAX, ra::ex{0}).set(0, ra::ex{0})) == 1);
}

TEST_CASE("misuse throws") {
  CHECK_THROWS_AS(ra::nat{-1}, std::invalid_argument);
  CHECK_THROWS_AS(ra::mono_nat::authority(-1), std::invalid_argument);
  CHECK_THROWS_AS(ra::nat{UINT64_MAX} * ra::nat{1}, std::overflow_error);
  CHECK_THROWS_AS((ra::ex{1} * ra::ex{1}).value(), std::logic_error);
  CHECK_THROWS_AS(ra::fragment(ra::nat{1}).share(), std::logic_error);
}

TEST_CASE("a step on a large authority costs what it changes, and a refusal names one key") {
  using procs = ra::gmap<counted, ra::frac_agree<int>>;
  procs m;
  ra::set<counted> keys;
  for (int i = 0; i < 20000; ++i) {
    m = m.set({i}, ra::share(ra::whole, i));
    keys = keys.insert({i});
  }
  const ra::gset<counted> s = keys;
  const procs changed = m.set({7}, ra::share(ra::whole, -1));

  counted::comparisons = 0;
  CHECK(ra::can_update(ra::change(m, {7}, ra::share(ra::whole, -1))).allowed);
  CHECK(ra::can_update(ra::allocate(s, {-1})).allowed);
  CHECK(ra::can_update(ra::deallocate(s, {7})).allowed);
  CHECK(ra::can_update(m, changed).allowed);
  CHECK(ra::is_unit(*ra::residual(ra::authority(m), ra::authority(m)).rest));
  CHECK(ra::residual(m, m.erase({7})).rest->entries().size() == 1);
  CHECK(ra::can_update(ra::authority(m), ra::authority(changed)).frame ==
        ra::fragment(procs::singleton({7}, ra::share(ra::whole, 7))));
  CHECK(counted::comparisons < 2000);
}

struct process {
  BOOST_HANA_DEFINE_STRUCT(process, (int, pval), (int, next));
};

TEST_CASE("differences reach a struct inside an element") {
  const auto proc = [](process p) {
    return ra::fragment(ra::gmap<int, ra::frac_agree<process>>{{3, ra::share(ra::half, p)}});
  };
  CHECK(ra::equal(ra::differences(proc({1, 2}), proc({1, 0})), {"[3].next: needed 2, found 0"}));
}

struct session {
  BOOST_HANA_DEFINE_STRUCT(session, (ra::frac, access), (ra::max_nat, seen));
};

TEST_CASE("a Hana struct of algebras is an algebra") {
  using ghost::ra::operator*;
  const session both = session{ra::half, ra::max_nat{1}} * session{ra::quarter, ra::max_nat{4}};
  CHECK(ra::to_string(both) == "{access: ¾, seen: 4}");
}

TEST_CASE("a carrier is enough to own and update an algebra") {
  const ra::law_report report = ra::check_laws<stage>();
  CHECK_MESSAGE(report.ok(), report);
  CHECK(ra::can_update(stage{stage::pending}, stage{stage::done}).allowed);
  CHECK(ra::can_update(stage{stage::done}, stage{stage::pending}).frame == stage{stage::done});
}

/// Can be owned, but cannot decide its updates.
struct budget {
  int spent;
  bool operator==(const budget&) const = default;
  budget operator*(budget other) const { return {spent + other.spent}; }
  bool valid() const { return spent <= 10; }
  static budget unit() { return {0}; }
  ra::remainder<budget> residual(budget part) const {
    if (part.spent > spent) return {};
    return {true, budget{spent - part.spent}};
  }
};

static_assert(ra::ownable<budget> && ra::unital<budget> && !ra::unital<stage> && !ra::algebra<process>);
static_assert(!ra::decides_updates<budget> && !ra::decides_updates<ra::gmap<int, budget>>);
static_assert(!ra::decides_updates<ra::option<ra::product<ra::frac, budget>>>);
static_assert(!ra::decides_updates<ra::sum<ra::frac, budget>> && !ra::decides_updates<ra::frac_auth<budget>>);

TEST_CASE("without a decision, only the given frames are tried") {
  CHECK(ra::can_update_among(budget{1}, budget{5}, {budget{2}}).allowed);
  CHECK(ra::can_update_among(budget{1}, budget{5}, std::vector{budget{2}, budget{6}}).frame == budget{6});
  CHECK(!ra::can_update_among(budget{1}, budget{11}, {}).allowed);
  // Auth needs only the residual.
  CHECK(ra::can_update(ra::extend(budget{1}, budget{5})).allowed);
  CHECK(!ra::can_update(ra::authority(budget{1}), ra::authority(budget{0})).allowed);
}

}  // namespace
}  // namespace algebra_test
