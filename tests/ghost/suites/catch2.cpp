#if __has_include(<catch2/catch_all.hpp>)
#include <catch2/catch_all.hpp>
#else
#include <catch2/catch.hpp>
#endif

#include "counting.hpp"

TEST_CASE("sound", "[counter]") { CHECK(count_twice(true) == 2); }
TEST_CASE("flaky, [and] \"oddly\" <named>", "[counter]") { CHECK(count_twice(false) == 2); }
TEST_CASE("#1 ~alone") { SUCCEED(); }
TEST_CASE("hidden", "[.]") { FAIL(); }
#ifdef SKIP
TEST_CASE("skipped", "[.][third]") { SKIP(); }
TEST_CASE("Sound", "[.][third]") { FAIL(); }
#endif
