#include <algorithm>
#include <set>
#include <vector>

#include <doctest/doctest.h>

#include <ghost/explorer/thread_set.hpp>
#include <ghost/runtime/random.hpp>

namespace {

using ghost::detail::thread_set;

void expect_members(const thread_set& threads, const std::set<unsigned>& model) {
  std::vector<unsigned> members;
  for (const unsigned t : threads) members.push_back(t);
  REQUIRE(std::ranges::equal(members, model));
  REQUIRE(threads.size() == model.size());
  REQUIRE(threads.empty() == model.empty());
  for (unsigned n = 0; n < members.size(); ++n) REQUIRE(threads.nth(n) == members[n]);
  if (model.empty()) return;
  REQUIRE(threads.first() == members.front());
  REQUIRE(threads.last() == members.back());
}

}  // namespace

TEST_CASE("sets of threads agree with std::set, on both sides of each word's end") {
  const std::vector<unsigned> numbers{0, 7, 63, 64, 127, 128, 129, 191, 192, 4095, thread_set::capacity - 1};
  ghost::detail::random_numbers random(1);
  thread_set a, b;
  std::set<unsigned> in_a, in_b;
  for (int round = 0; round < 2000; ++round) {
    const unsigned t = numbers[random.below(static_cast<unsigned>(numbers.size()))];
    REQUIRE(a.contains(t) == in_a.contains(t));
    if (random.below(3) == 0) {
      a.insert(t);
      in_a.insert(t);
    } else {
      a.erase(t);
      in_a.erase(t);
    }
    std::set<unsigned> either = in_b, both, only_a;
    for (const unsigned member : in_a) (either.insert(member).second ? only_a : both).insert(member);
    expect_members(a | b, either);
    expect_members(a & b, both);
    expect_members(a - b, only_a);
    REQUIRE((a == b) == (in_a == in_b));
    REQUIRE((a - b == a) == both.empty());
    std::swap(a, b);
    std::swap(in_a, in_b);
  }
}
