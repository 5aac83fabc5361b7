// The lemmas about monoids in two papers, each over a small range of its variables, with a near miss that
// fails.
//   Krogh-Jespersen, Dinsdale-Young and Birkedal: Verifying a concurrent data-structure from the Dartino
//   Framework in Iris (sections 3.1 and 4.2). Nieto: Using Iris for Program Verification (sections 1.1, 2.1
//   and 5).
#include <doctest/doctest.h>

#include <ra/ra.hpp>

namespace lemmas_test {
namespace {

using namespace ghost::ra;

template <class F>
void for_pairs(F lemma) {
  for (int a = 0; a < 4; ++a) {
    for (int b = 0; b < 4; ++b) lemma(a, b);
  }
}

template <class A>
bool updates(const A& a, const A& b) {
  return valid(a) && can_update(a, b).allowed;
}

TEST_CASE("Dartino 3.1, Nieto 2.1: Ex has one owner, who may update freely") {
  for_pairs([](int a, int b) {
    CHECK(!valid(ex{a} * ex{b}));
    CHECK(updates(ex{a}, ex{b}));
  });
  CHECK(valid(ex{}));
  CHECK(!valid(ex{} * ex{}));
}

TEST_CASE("Dartino 3.1: owners of DecAgree agree, and cannot update") {
  for_pairs([](int a, int b) {
    CHECK(dec_agree{a} * dec_agree{a} == dec_agree{a});
    CHECK(valid(dec_agree{a} * dec_agree{b}) == (a == b));
    CHECK(updates(dec_agree{a}, dec_agree{b}) == (a == b));
  });
}

TEST_CASE("Dartino 3.1: Frac(M) adds fractions up to 1, and the whole may update freely") {
  for_pairs([](int a, int b) {
    const frac p{a + 1, 4}, q{b + 1, 4};
    CHECK(product{p, nat{a}} * product{q, nat{b}} == product{p + q, nat{a + b}});
    CHECK(valid(share(p, 7) * share(q, 7)) == (a + b + 2 <= 4));
    CHECK(!valid(share(whole, a) * share(q, a)));
    CHECK(updates(share(p, 7), share(q, 8)) == (p == whole));
  });
}

TEST_CASE("Dartino 3.1: GSet is disjoint union") {
  CHECK(gset<int>{1, 2} * gset<int>{3} == gset<int>{1, 2, 3});
  CHECK(!valid(gset<int>{1, 2} * gset<int>{2, 3}));
}

TEST_CASE("Dartino 3.1: GMap composes key by key, and can gain a key only if it is not told which") {
  using shares = gmap<int, frac>;
  CHECK(shares{{1, half}} * shares{{1, quarter}} == shares{{1, three_quarters}});
  CHECK(shares{{1, half}} * shares{{2, quarter}} == shares{{1, half}, {2, quarter}});
  const shares m{{0, half}};
  for_pairs([&](int i, int j) {
    const shares frame = shares::singleton(j, half);
    CHECK(valid(shares::singleton(fresh_key(m * frame), whole) * m * frame));
    CHECK(!updates(m, m * shares::singleton(i + 1, whole)));
  });
}

TEST_CASE("Dartino 3.1: Auth has one authority, which includes the fragments and can be extended") {
  for_pairs([](int a, int b) {
    CHECK(fragment(nat{a}) * fragment(nat{b}) == fragment(nat{a + b}));
    CHECK(!valid(authority(nat{a}) * authority(nat{b})));
    CHECK(valid(authority(nat{a}) * fragment(nat{b})) == (b <= a));
    const gset<int> x{a}, y{b};
    CHECK(updates(authority(x), authority(x * y) * fragment(y)) == (a != b));
  });
}

TEST_CASE("Dartino 3.1: in Heap a points-to is exclusive and agrees with the authority") {
  for_pairs([](int v, int w) {
    const heap<int> h = authority(gmap<std::uint64_t, ex<int>>{{5, ex{v}}});
    CHECK(valid(h * maps_to(5, w)) == (v == w));
    CHECK(!valid(h * maps_to(6, w)));
    CHECK(!valid(maps_to(5, v) * maps_to(5, w)));
  });
}

TEST_CASE(
    "Dartino 4.2.1: the quarter and the three quarters of a process agree, and together may change it") {
  using procs = gmap<int, frac_agree<int>>;
  const auto proc = [](frac q, int v) { return fragment(procs::singleton(9, share(q, v))); };
  const auto all = [](int v) { return authority(procs::singleton(9, share(whole, v))); };
  for_pairs([&](int v, int w) {
    CHECK(proc(quarter, v) * proc(three_quarters, v) == proc(whole, v));
    CHECK(valid(proc(quarter, v) * proc(three_quarters, w)) == (v == w));
    CHECK(valid(all(v) * proc(quarter, w)) == (v == w));
    CHECK(updates(all(v) * proc(whole, v), all(w) * proc(whole, w)));
    CHECK(updates(all(v) * proc(three_quarters, v), all(w) * proc(three_quarters, w)) == (v == w));
  });
}

TEST_CASE("Dartino 4.2.2: InQueueAuth l and InQueue a show that a is in l") {
  const distinct_list<int> l{3, 1};
  for (int a = 0; a < 4; ++a) {
    CHECK(valid(authority(gset<int>(l.elements())) * fragment(gset<int>::singleton(a))) == l.contains(a));
  }
}

TEST_CASE("Dartino 4.2.3: two Links of one queue name the same ghost state") {
  const auto link = [](int name) {
    return fragment(gmap<int, dec_agree<int>>::singleton(9, dec_agree{name}));
  };
  for_pairs([&](int a, int b) {
    CHECK(valid(link(a) * link(b)) == (a == b));
    CHECK(core(link(a)) == link(a));
  });
}

TEST_CASE("Dartino 4.2.4, Nieto 5.1: two halves agree, and change only together") {
  const auto halved = [](int n) { return share(half, n); };
  for_pairs([&](int m, int n) {
    CHECK(share(whole, m) == halved(m) * halved(m));
    CHECK(valid(halved(m) * share(quarter, n)) == (m == n));
    CHECK(updates(halved(m) * halved(m), halved(n) * halved(n)));
    CHECK(updates(halved(m), halved(n)) == (m == n));
  });
  const auto l = share(half, list<int>{1}), longer = share(half, list<int>{1, 2});
  CHECK(!valid(l * longer));
  CHECK(updates(l * l, longer * longer));
}

TEST_CASE("Nieto 1.1: the monotone counter, over naturals under max") {
  const auto counter = [](int m, int n) { return authority(max_nat{m}) * fragment(max_nat{n}); };
  CHECK(valid(counter(0, 0)));
  for_pairs([&](int m, int n) {
    CHECK(valid(counter(m, n)) == (m >= n));
    CHECK(updates(counter(m, n), counter(m + 1, n + 1)) == (m >= n));
    CHECK(!updates(counter(m + 1, n), counter(m, n)));
    CHECK(core(fragment(max_nat{n})) == fragment(max_nat{n}));
  });
  CHECK(core(fragment(nat{1})) != fragment(nat{1}));
}

TEST_CASE("Nieto 1.1: the counter with fractions") {
  const auto counter = [](frac p, int n, int m) { return frac_fragment(p, nat{n}) * frac_authority(nat{m}); };
  CHECK(valid(counter(whole, 0, 0)));
  for_pairs([&](int m, int n) {
    CHECK(valid(counter(half, n, m)) == (m >= n));
    CHECK(valid(counter(whole, n, m)) == (m == n));
    CHECK(updates(counter(half, n, m), counter(half, n + 1, m + 1)) == (m >= n));
    CHECK(!updates(counter(half, n, m), counter(half, n + 1, m)));
    CHECK(frac_fragment(half + quarter, nat{n + m}) ==
          frac_fragment(half, nat{n}) * frac_fragment(quarter, nat{m}));
  });
  CHECK(!core(half));
}

}  // namespace
}  // namespace lemmas_test
