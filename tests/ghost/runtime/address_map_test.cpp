#include <map>

#include <doctest/doctest.h>

#include <ghost/runtime/address_map.hpp>
#include <ghost/runtime/random.hpp>

TEST_CASE("an address map agrees with std::map") {
  ghost::detail::address_map<int> flat;
  std::map<std::uint64_t, int> tree;
  ghost::detail::random_numbers random(1);
  for (int i = 1; i <= 20'000; ++i) {
    const std::uint64_t key = ghost::detail::scramble(random.below(300));
    const int* found = flat.find(key);
    REQUIRE((found != nullptr ? *found : 0) == (tree.contains(key) ? tree[key] : 0));
    if (i % 5000 == 0) {
      flat.clear();
      tree.clear();
    } else if (random.below(3) == 0) {
      flat.erase(key);
      tree.erase(key);
    } else {
      flat[key] = tree[key] = i;
    }
    REQUIRE(flat.size() == tree.size());
  }
}
