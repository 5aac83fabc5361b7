// GoogleTest's assertions inside a scenario.
#include <gtest/gtest-spi.h>

#include <ghost/gtest.hpp>

namespace {

void count_to_two(bool atomically) {
  ghost::atomic<int> n{0};
  const auto add = [&](const char* who) {
    SCOPED_TRACE(who);
    atomically ? void(n.fetch_add(1)) : n.store(n.load() + 1);
  };
  ghost::thread other(add, "the other");
  add("main");
  SCOPED_TRACE("at the end");
  other.join();
  EXPECT_EQ(n.load(), 2) << "an update was lost";
}

std::string report_of(const std::function<void()>& scenario) {
  const ghost::result r = ghost::explore({}, scenario);
  return r.violation ? to_string(*r.violation) : "";
}

}  // namespace

TEST(Counter, LosesNoUpdate) {
  const ghost::result r = ghost::explore({.strategy = ghost::strategy::dpor}, [] { count_to_two(true); });
  EXPECT_EQ(r, ghost::verdict::exhausted);
}

TEST(Scenario, FailsWithItsLineContextsTraceAndToken) {
  const auto lossy = [] { count_to_two(false); };
  const ghost::result r = ghost::explore({.strategy = ghost::strategy::dpor}, lossy);
  ASSERT_TRUE(r.violation);
  EXPECT_EQ(r.violation->kind, ghost::violation_kind::check_failed);
  EXPECT_EQ(r.violation->where.line(), 18U);
  EXPECT_EQ(r.violation->notes, (std::vector<std::string>{"  n.load()", "    Which is: 1", "  2",
                                                          "an update was lost", "trace: at the end"}));
  EXPECT_GT(r.trace.steps.size(), 4U);
  EXPECT_EQ(ghost::replay(r.token, lossy), ghost::verdict::violation);
}

TEST(Scenario, FailsByEveryFormOfAssertion) {
  EXPECT_NE(report_of([] { ASSERT_TRUE(1 == 2); }).find("1 == 2"), std::string::npos);
  EXPECT_NE(report_of([] { FAIL() << "why"; }).find("why"), std::string::npos);
  EXPECT_NE(report_of([] { ADD_FAILURE_AT("there.cpp", 7); }).find("there.cpp:7"), std::string::npos);
  EXPECT_NE(report_of([] { EXPECT_ANY_THROW(void()); }).find("doesn't"), std::string::npos);
  EXPECT_EQ(report_of([] { SUCCEED(); }), "");
}

TEST(Outside, GoogleTestHasTheFailuresAndTraces) {
  SCOPED_TRACE("outside");
  EXPECT_NONFATAL_FAILURE(EXPECT_EQ(1, 2), "outside");
}
