// The persistent containers against the standard ones, and what their comparisons cost.
#include <algorithm>
#include <deque>
#include <map>
#include <random>
#include <thread>

#include <doctest/doctest.h>

#include <ra/list.hpp>
#include <ra/map.hpp>
#include <ra/set.hpp>
#include <tests/ra/counted.hpp>

namespace container_test {
namespace {

namespace ra = ghost::ra;
using ra_test::counted;

template <class A, class B>
bool same_items(const A& a, const B& b) {
  return a.size() == b.size() && std::equal(a.begin(), a.end(), b.begin(), b.end());
}

TEST_CASE("a map and a set behave as std::map, and diff turns any version into any other") {
  std::mt19937 random(1);
  struct version {
    ra::map<int, int> map;
    ra::set<int> set;
    std::map<int, int> model;
  };
  std::vector<version> saved(1);
  version now;
  for (int step = 0; step < 12000; ++step) {
    // Grows to three levels and drains to nothing, twice.
    const int k = static_cast<int>(random() % 900), v = static_cast<int>(random() % 3);
    if (step % 6000 < 2500 && random() % 4 != 0) {
      now.map = now.map.set(k, v);
      now.set = now.set.insert(k);
      now.model[k] = v;
    } else {
      const auto near = now.model.lower_bound(k);
      const int victim = step % 6000 < 2500 || near == now.model.end() ? k % 450 : near->first;
      now.map = now.map.erase(victim);
      now.set = now.set.erase(victim);
      now.model.erase(victim);
    }
    REQUIRE(now.map.size() == now.model.size());
    REQUIRE(now.set.contains(k) == now.model.contains(k));
    REQUIRE((now.map.contains(k) ? *now.map.find(k) == now.model.at(k) : !now.model.contains(k)));
    if (step % 100 != 0) continue;

    const version& old = saved[step % 200 == 0 ? random() % saved.size() : saved.size() - 1];
    std::map<int, int> patched = old.model;
    ra::map<int, int>::diff(old.map, now.map, [&](int key, const int* was, const int* is) {
      REQUIRE((was != nullptr ? patched.at(key) == *was && (is == nullptr || *is != *was)
                              : !patched.contains(key)));
      patched.erase(key);
      if (is != nullptr) patched[key] = *is;
    });
    REQUIRE((patched == now.model));
    ra::set<int> keys = old.set;
    ra::set<int>::diff(old.set, now.set,
                       [&](int key, bool added) { keys = added ? keys.insert(key) : keys.erase(key); });
    REQUIRE((keys == now.set && keys.hash() == now.set.hash()));
    REQUIRE((old.map == now.map) == (old.model == now.model));
    saved.push_back(now);
  }
  for (const version& v : saved) {
    REQUIRE(same_items(v.map, std::vector<std::pair<int, int>>(v.model.begin(), v.model.end())));
  }
}

using triple = std::array<int, 3>;

std::map<triple, int> triples(const std::deque<int>& items) {
  std::map<triple, int> counts;
  for (std::size_t i = 0; i < items.size(); ++i) {
    ++counts[{i > 0 ? items[i - 1] : -1, items[i], i + 1 < items.size() ? items[i + 1] : -1}];
  }
  return counts;
}

template <class List>
void check_differences(const List& before, const std::deque<int>& was, const List& after,
                       const std::deque<int>& now) {
  REQUIRE(same_items(after, now));
  REQUIRE((before == after) == (was == now));
  REQUIRE((before < after) == (was < now));
  REQUIRE(before.is_prefix_of(after) ==
          (was.size() <= now.size() && std::equal(was.begin(), was.end(), now.begin())));

  std::map<int, int> balance;
  for (const int item : was) ++balance[item];
  for (const int item : now) --balance[item];
  List::diff(before, after, [&](int item, bool added) { balance[item] += added ? 1 : -1; });
  for (const auto& entry : balance) REQUIRE(entry.second == 0);

  std::map<triple, int> linked = triples(was);
  List::diff_linked(before, after, [&](const int* prev, int item, const int* next, bool added) {
    const triple key{prev != nullptr ? *prev : -1, item, next != nullptr ? *next : -1};
    REQUIRE((linked[key] += added ? 1 : -1) >= 0);
    if (linked[key] == 0) linked.erase(key);
  });
  REQUIRE((linked == triples(now)));
}

TEST_CASE_TEMPLATE("a list behaves as std::deque, and its diffs add up", List, ra::list<int>,
                   ra::distinct_list<int>) {
  constexpr bool distinct = std::is_same_v<List, ra::distinct_list<int>>;
  std::mt19937 random(2);
  for (const unsigned length : {2U, 5U, 12U, 200U}) {
    std::vector<std::pair<List, std::deque<int>>> versions(1);
    for (int round = 0; round < (length < 100 ? 400 : 120); ++round) {
      auto [items, model] =
          versions[versions.size() - 1 - (random() % std::min<std::size_t>(versions.size(), 3))];
      for (auto steps = 1 + (random() % (2 + (length / 8))); steps > 0; --steps) {
        const int item = static_cast<int>(random() % (distinct ? 2 * length : 2));
        const bool at_front = random() % 2 == 0, grow = random() % (2UL * length) >= model.size();
        if constexpr (distinct) {
          if (items.contains(item)) {
            items = items.erase(item);
            std::erase(model, item);
            continue;
          }
        }
        if (grow) {
          items = at_front ? items.push_front(item) : items.push_back(item);
          model.insert(at_front ? model.begin() : model.end(), item);
        } else {
          REQUIRE((items.front() == model.front() && items.back() == model.back()));
          items = at_front ? items.pop_front() : items.pop_back();
          model.erase(at_front ? model.begin() : model.end() - 1);
        }
      }
      const auto& other = round % 2 == 0 ? versions.back() : versions[random() % versions.size()];
      check_differences(other.first, other.second, items, model);
      versions.emplace_back(items, model);
    }
  }
}

TEST_CASE("related containers are compared without a look at what they share") {
  ra::distinct_list<counted> base;
  for (int i = 0; i < 20000; ++i) base = base.push_back({i});
  const auto a = base.pop_back().push_back({-1}).erase({7000}),
             b = base.erase({7000}).push_back({-1}).erase({19999});
  counted::comparisons = 0;
  CHECK((a == b && a.elements() == b.elements()));
  CHECK(base.pop_back().is_prefix_of(base));
  int changes = 0;
  ra::distinct_list<counted>::diff_linked(base, base.pop_front().push_back({-1}),
                                          [&](auto&&...) { ++changes; });
  CHECK(changes == 6);
  CHECK(counted::comparisons < 1000);
}

TEST_CASE("containers print, and refuse what has no answer") {
  CHECK(ra::to_string(ra::map<int, ra::set<int>>{{2, {}}, {1, {4, 3}}}) == "{1: {3, 4}, 2: {}}");
  CHECK(ra::to_string(ra::list<std::string>{"b", "a"}) == R"(["b", "a"])");
  CHECK_THROWS_WITH(ra::list<int>().front(), "ra::list: front of an empty list");
  CHECK_THROWS_AS(static_cast<void>(ra::distinct_list<int>().pop_back()), std::out_of_range);
  CHECK_THROWS_WITH((ra::distinct_list<int>{1, 2, 1}), "ra::distinct_list: 1 is already in the list");
  CHECK((ra::distinct_list<int>{1}.erase(2) == ra::distinct_list<int>{1}));
}

TEST_CASE("threads derive their own versions of one map") {
  ra::map<int, std::string> common;
  for (int i = 0; i < 500; ++i) common = common.set(i, std::string(20, 'x'));
  const auto drain = [&](std::size_t& left) {
    auto mine = common;
    for (int i = 1; i < 500; ++i) mine = mine.set(0, "mine").erase(i);
    left = mine.size();
  };
  std::size_t here = 0, there = 0;
  std::thread other([&] { drain(there); });
  drain(here);
  other.join();
  CHECK((here == 1 && there == 1 && common.size() == 500 && *common.find(0) == std::string(20, 'x')));
}

}  // namespace
}  // namespace container_test
