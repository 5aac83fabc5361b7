#define BOOST_TEST_MODULE counting
#define BOOST_TEST_DYN_LINK
#include <boost/test/unit_test.hpp>

#include "counting.hpp"

namespace decorators = boost::unit_test;

BOOST_AUTO_TEST_SUITE(counter, *decorators::label("threads"))
BOOST_AUTO_TEST_CASE(sound) { BOOST_TEST(count_twice(true) == 2); }
BOOST_AUTO_TEST_CASE(flaky) { BOOST_TEST(count_twice(false) == 2); }
BOOST_AUTO_TEST_SUITE_END()

BOOST_AUTO_TEST_CASE(dependent, *decorators::depends_on("counter/sound")) { BOOST_TEST(true); }
BOOST_AUTO_TEST_CASE(broken, *decorators::disabled()) { BOOST_TEST(false); }
BOOST_AUTO_TEST_CASE(skipped, *decorators::precondition([](auto /*unit*/) { return false; })) {
  BOOST_TEST(false);
}
