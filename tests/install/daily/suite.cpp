// A suite with a sound test, a flaky one and one that starts no thread. With -DDOCTEST it uses doctest.
#include <atomic>
#include <thread>

static int count_twice(bool carefully) {
  std::atomic<int> count = 0;
  const auto add = [&] { carefully ? void(++count) : count.store(count + 1); };
  std::thread other(add);
  add();
  other.join();
  return count;
}

#ifdef DOCTEST
#define DOCTEST_CONFIG_IMPLEMENT_WITH_MAIN
#include <doctest/doctest.h>

TEST_CASE("Sound") { CHECK(count_twice(true) == 2); }
TEST_CASE("Flaky, and <oddly> 'named'") { CHECK(count_twice(false) == 2); }
TEST_CASE("Alone") { CHECK(std::thread().joinable() == false); }
#else
#include <gtest/gtest.h>

TEST(Counter, Sound) { EXPECT_EQ(count_twice(true), 2); }
TEST(Counter, Flaky) { EXPECT_EQ(count_twice(false), 2); }
TEST(Counter, Alone) { EXPECT_FALSE(std::thread().joinable()); }
#endif
