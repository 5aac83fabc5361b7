// With checks off the types are the std ones, and nothing of ghost is linked.
#include <type_traits>

#include <doctest/doctest.h>

#include <tests/ghost/std/surface.hpp>

namespace {

struct process {
  GHOST(ghost::identity id{this, "process"};)
  ghost::cell<long> value;
};

}  // namespace

static_assert(GHOST_CHECKS == 0);
static_assert(std::is_same_v<ghost::atomic<int>, std::atomic<int>> &&
              std::is_same_v<ghost::mutex, std::mutex>);
static_assert(sizeof(process) == sizeof(long));

TEST_CASE("the surface works with checks off") {
  for (const auto use : surface::all) use([](bool ok) { CHECK(ok); });
}

TEST_CASE("the macros leave only their first argument") {
  process p;
  ghost::label(p, "p");
  GHOST_STEP(p.value.write(3), [&, undeclared] { nonsense(1, 2); });
  CHECK(GHOST_CALL(p.value.read(), undeclared::contract(p)) == 3);
}
