// The examples of docs/exploring.md.
#include <doctest/doctest.h>

#include <ghost/explore.hpp>

TEST_CASE("the lost update") {
  const ghost::result r = ghost::explore({.strategy = ghost::strategy::dpor}, [] {
    ghost::atomic<int> x{0};
    ghost::thread other([&] { x.store(x.load() + 1); });
    x.store(x.load() + 1);
    other.join();
    ghost::check(x.load() == 2, "an update was lost");
  });
  REQUIRE(r.violation);
  CHECK(r.violation->message == "an update was lost");
}

TEST_CASE("identical threads") {
  const ghost::result r = ghost::explore({.strategy = ghost::strategy::dpor}, [] {
    ghost::atomic<int> x{0};
    ghost::symmetric_threads(8, [&] { x.fetch_add(1); });
    ghost::check(x.load() == 8);
  });
  CHECK(r.executions == 1);
  CHECK(r == ghost::verdict::exhausted);
}
