// Someone else's failing test, under GoogleTest.
#include <gtest/gtest.h>

#include <ghost/explore.hpp>

TEST(Counter, LosesNoUpdate) {
  const ghost::result r = ghost::explore({.strategy = ghost::strategy::dpor}, [] {
    ghost::atomic<int> n{0};
    ghost::thread other([&] { n.store(n.load() + 1); });
    n.store(n.load() + 1);
    other.join();
    ghost::check(n.load() == 2);
  });
  EXPECT_EQ(r, ghost::verdict::exhausted);
}
