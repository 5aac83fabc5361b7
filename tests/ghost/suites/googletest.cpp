#include <array>
#include <cstdio>
#include <cstdlib>
#include <string>

#include <gtest/gtest.h>

#include "counting.hpp"

TEST(Counter, Sound) { EXPECT_EQ(count_twice(true), 2); }
TEST(Counter, Flaky) { EXPECT_EQ(count_twice(false), 2); }
TEST(Counter, DISABLED_Broken) { FAIL(); }
TEST(Plain, Skipped) { GTEST_SKIP() << "not today"; }
TEST(Plain, Leaves) { std::exit(0); }

// No filter can tell the last two apart, and only the last fails.
template <class T>
struct Named : testing::Test {};
struct odd_names {
  template <class T>
  static std::string GetName(int index) {
    return std::array{"unsigned int", "a-b", "a:b"}.at(index);
  }
};
using types = testing::Types<unsigned, char, long>;
TYPED_TEST_SUITE(Named, types, odd_names);
TYPED_TEST(Named, IsSmall) { EXPECT_LT(sizeof(TypeParam), 8U); }

TEST(DISABLED_SomeDeathTest, Dies) { EXPECT_DEATH(std::abort(), ""); }
TEST(DISABLED_SomeDeathTest, Survives) { EXPECT_DEATH(count_twice(true), ""); }

int main(int count, char** arguments) {
  std::remove("stale.log");
  testing::InitGoogleTest(&count, arguments);
  if (std::getenv("OWN_FILTER") != nullptr) GTEST_FLAG_SET(filter, "Plain.Skipped:Counter.Sound");
  return RUN_ALL_TESTS();
}
