// Every algebra, and nestings of them, against the laws and against a search of all frames in a small
// carrier.
#include <algorithm>
#include <bitset>
#include <random>

#include <doctest/doctest.h>

#include <ra/laws.hpp>
#include <ra/ra.hpp>
#include <tests/ra/stages.hpp>

namespace brute_force_test {
namespace {

using namespace ghost::ra;
using ra_test::stage;
template <class A>
using as = std::type_identity<A>;

struct account {
  BOOST_HANA_DEFINE_STRUCT(account, (option<frac>, access), (max_nat, seen), (gset<int>, keys));
};
struct ticket {
  BOOST_HANA_DEFINE_STRUCT(ticket, (dfrac, access), (dec_agree<int>, number), (max_nat, seen));
};

// One overload of `small` a construction, listing its valid elements over a tiny base. `lister` lets each
// find those defined after it.
struct lister {};
template <class A>
std::vector<A> all() {
  return small(lister{}, as<A>{});
}

std::vector<ex<>> small(lister, as<ex<>>) { return {ex{}}; }
std::vector<ex<int>> small(lister, as<ex<int>>) { return {ex{0}, ex{1}}; }
std::vector<dec_agree<int>> small(lister, as<dec_agree<int>>) { return {dec_agree{0}, dec_agree{1}}; }
std::vector<frac> small(lister, as<frac>) { return {quarter, half, three_quarters, whole}; }
std::vector<nat> small(lister, as<nat>) { return {nat{0}, nat{1}, nat{2}}; }
std::vector<max_nat> small(lister, as<max_nat>) { return {max_nat{0}, max_nat{1}, max_nat{2}}; }
std::vector<gset<int>> small(lister, as<gset<int>>) { return {{}, {0}, {1}, {0, 1}}; }
std::vector<gset_union<int>> small(lister, as<gset_union<int>>) { return {{}, {0}, {1}, {0, 1}}; }
std::vector<gmultiset<int>> small(lister, as<gmultiset<int>>) {
  return {{}, {0}, {1}, {0, 0}, {0, 1}, {0, 0, 1}};
}
std::vector<stage> small(lister, as<stage>) { return stage::carrier(); }

std::vector<dfrac> small(lister, as<dfrac>) {
  const dfrac gone = dfrac::discarded();
  return {quarter, half, three_quarters, whole, gone, gone * quarter, gone * half};
}
std::vector<dfrac> shares() { return {whole, half, dfrac::discarded(), dfrac::discarded() * half}; }

template <class A>
std::vector<option<A>> small(lister, as<option<A>>) {
  std::vector<option<A>> out(1);
  for (const A& a : all<A>()) out.emplace_back(a);
  return out;
}

template <class A, class B>
std::vector<product<A, B>> small(lister, as<product<A, B>>) {
  std::vector<product<A, B>> out;
  for (const A& a : all<A>()) {
    for (const B& b : all<B>()) out.push_back({a, b});
  }
  return out;
}

template <class A, class B>
std::vector<sum<A, B>> small(lister, as<sum<A, B>>) {
  std::vector<sum<A, B>> out;
  for (const A& a : all<A>()) out.push_back(sum<A, B>::inl(a));
  for (const B& b : all<B>()) out.push_back(sum<A, B>::inr(b));
  return out;
}

/// Two keys under `bool`, and one under `none`.
template <class K, class A>
std::vector<gmap<K, A>> small(lister, as<gmap<K, A>>) {
  std::vector<gmap<K, A>> out(1);
  for (const A& a : all<A>()) out.push_back(gmap<K, A>::singleton(K{}, a));
  if constexpr (std::is_same_v<K, bool>) {
    for (std::size_t i = out.size(); i-- > 0;) {
      for (const A& a : all<A>()) out.push_back(out[i].set(true, a));
    }
  }
  return out;
}

template <class A>
std::vector<auth<A>> small(lister, as<auth<A>>) {
  std::vector<auth<A>> out;
  const std::vector<A> inner = all<A>();
  for (const A& part : inner) {
    out.push_back(fragment(part));
    for (const A& total : inner) {
      if (!valid(total) || !included(part, total)) continue;
      for (const dfrac& q : shares()) out.push_back(authority(total, q) * fragment(part));
    }
  }
  return out;
}

template <class Monotone, class Value>
std::vector<Monotone> monotone(std::initializer_list<Value> values) {
  std::vector<Monotone> out;
  for (const Value& v : values) {
    out.push_back(Monotone::lower_bound(v));
    for (const dfrac& q : shares()) out.push_back(Monotone::authority(v, q));
  }
  return out;
}
std::vector<mono_nat> small(lister, as<mono_nat>) { return monotone<mono_nat>({0U, 1U, 2U}); }
std::vector<mono_list<int>> small(lister, as<mono_list<int>>) {
  return monotone<mono_list<int>, list<int>>({{}, {0}, {1}, {0, 0}, {0, 1}});
}

template <class Struct, class A, class B, class C>
std::vector<Struct> structs() {
  std::vector<Struct> out;
  for (const A& a : all<A>()) {
    for (const B& b : all<B>()) {
      for (const C& c : all<C>()) out.push_back({a, b, c});
    }
  }
  return out;
}
std::vector<account> small(lister, as<account>) {
  return structs<account, option<frac>, max_nat, gset<int>>();
}
std::vector<ticket> small(lister, as<ticket>) { return structs<ticket, dfrac, dec_agree<int>, max_nat>(); }

constexpr std::size_t max_frames = 2048;

/// Indices of at most `most` out of `count` elements, the same in every run.
std::vector<std::size_t> some_of(std::size_t count, std::size_t most) {
  std::vector<std::size_t> chosen(count);
  for (std::size_t i = 0; i < count; ++i) chosen[i] = i;
  std::shuffle(chosen.begin(), chosen.end(), std::mt19937(3));
  chosen.resize(std::min(count, most));
  return chosen;
}

void report_update(const std::string& from, const std::string& to, const char* complaint) {
  FAIL(from, " ⇝ ", to, ": ", doctest::String(complaint));
}

/// An allowed update must survive every frame of the carrier. A refused one must show its own.
template <class A>
void check_algebra(const char* name) {
  INFO(doctest::String(name));
  const std::vector<A> carrier = all<A>();
  REQUIRE(carrier.size() <= max_frames);

  std::vector<A> samples;
  for (const std::size_t i : some_of(carrier.size(), 14)) samples.push_back(carrier[i]);
  samples.push_back(compose(samples.front(), samples.back()));
  samples.push_back(compose(samples.front(), samples.front()));
  const law_report laws = check_laws(samples);
  CHECK_MESSAGE(laws.ok(), laws.to_string());

  const std::vector<std::size_t> chosen = some_of(carrier.size(), 90);
  std::vector<std::bitset<max_frames>> frames(carrier.size());
  for (const std::size_t a : chosen) {
    for (std::size_t z = 0; z < carrier.size(); ++z) frames[a][z] = valid(compose(carrier[a], carrier[z]));
  }
  for (const std::size_t a : chosen) {
    for (const std::size_t b : chosen) {
      const A &from = carrier[a], &to = carrier[b];
      const auto fail = [&](const char* complaint) {
        report_update(to_string(from), to_string(to), complaint);
      };
      const update_verdict<A> verdict = can_update(from, to);
      if (!valid(from) || !valid(to)) {
        if (verdict.allowed == valid(from)) fail("wrong on an invalid element");
      } else if (verdict) {
        if ((frames[a] | frames[b]) != frames[b]) fail("allowed, but a frame forbids it");
      } else if (!verdict.frame || !valid(compose(from, *verdict.frame)) ||
                 valid(compose(to, *verdict.frame))) {
        fail("refused without a counter-frame");
      }
    }
  }
}

#define CHECK_ALGEBRA(...) check_algebra<__VA_ARGS__>(#__VA_ARGS__)

TEST_CASE("primitive algebras are lawful and decide their updates") {
  CHECK_ALGEBRA(ex<int>);
  CHECK_ALGEBRA(dec_agree<int>);
  CHECK_ALGEBRA(frac);
  CHECK_ALGEBRA(dfrac);
  CHECK_ALGEBRA(nat);
  CHECK_ALGEBRA(max_nat);
  CHECK_ALGEBRA(gset<int>);
  CHECK_ALGEBRA(gset_union<int>);
  CHECK_ALGEBRA(gmultiset<int>);
  CHECK_ALGEBRA(account);
  CHECK_ALGEBRA(ticket);
}

TEST_CASE("derived algebras are lawful and decide their updates") {
  CHECK_ALGEBRA(frac_agree<int>);
  CHECK_ALGEBRA(excl_auth<int>);
  CHECK_ALGEBRA(frac_auth<nat>);
  CHECK_ALGEBRA(one_shot<int>);
  CHECK_ALGEBRA(mono_nat);
  CHECK_ALGEBRA(mono_list<int>);
  CHECK_ALGEBRA(auth<gmap<bool, ex<int>>>);
}

TEST_CASE("nestings are lawful and decide their updates") {
  CHECK_ALGEBRA(gmap<bool, one_shot<int>>);
  CHECK_ALGEBRA(option<sum<frac_agree<int>, product<ex<int>, nat>>>);
  CHECK_ALGEBRA(auth<gset<int>>);
  CHECK_ALGEBRA(auth<gmultiset<int>>);
  CHECK_ALGEBRA(auth<auth<max_nat>>);
  CHECK_ALGEBRA(auth<gmap<none, frac_agree<int>>>);
  CHECK_ALGEBRA(auth<gmap<bool, dec_agree<int>>>);
}

TEST_CASE("so are nestings in which no rest is the largest") {
  CHECK_ALGEBRA(frac_auth<max_nat>);
  CHECK_ALGEBRA(frac_auth<gset_union<int>>);
  CHECK_ALGEBRA(frac_auth<gmap<none, sum<dfrac, max_nat>>>);
  CHECK_ALGEBRA(auth<gmap<none, product<frac, option<dec_agree<int>>>>>);
}

TEST_CASE("so are nestings of an algebra that only lists its carrier") {
  CHECK_ALGEBRA(stage);
  CHECK_ALGEBRA(gmap<bool, product<frac, stage>>);
  CHECK_ALGEBRA(frac_auth<stage>);
}

}  // namespace
}  // namespace brute_force_test
