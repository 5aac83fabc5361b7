// doctest's assertions inside a scenario.
#include <stdexcept>

#include <ghost/doctest.hpp>
#include <tests/support/outcomes.hpp>

using namespace support;

namespace {

void lose_an_update() {
  ghost::atomic<int> x{0};
  ghost::thread other([&] { x.store(x.load() + 1); });
  x.store(x.load() + 1);
  other.join();
  CHECK(x.load() == 2);
}

void reject() { throw std::invalid_argument("rejected"); }

}  // namespace

TEST_CASE("a failed assertion is a violation with its line, a trace and a token") {
  const ghost::result r = ghost::explore(dpor, lose_an_update);
  expect(r, "check-failed", "CHECK(x.load() == 2) failed");
  expect(r, "check-failed", "values: CHECK(1 == 2)");
  expect(r, "check-failed", "doctest_test.cpp:16");
  CHECK(r.trace.steps.size() > 4);
  CHECK(to_string(*ghost::replay(r.token, lose_an_update).violation) == to_string(*r.violation));
}

TEST_CASE("every form of assertion fails in a scenario, and only when it should") {
  fails_everywhere("check-failed", "CHECK_EQ(1, 2)", [] { CHECK_EQ(1, 2); });
  fails_everywhere("check-failed", "REQUIRE_FALSE(true)", [] { REQUIRE_FALSE(true); });
  fails_everywhere("check-failed", "CHECK_UNARY(false)", [] { CHECK_UNARY(false); });
  fails_everywhere("check-failed", "logged: why 7", [] { CHECK_MESSAGE(false, "why ", 7); });
  fails_everywhere("check-failed", "no 7", [] { FAIL("no ", 7); });
  fails_everywhere("check-failed", "an assertion failed", [] { FAIL_CHECK(""); });
  fails_everywhere("check-failed", "did not throw", [] { CHECK_THROWS(void()); });
  fails_everywhere("check-failed", "it threw: rejected", [] { CHECK_NOTHROW(reject()); });
  fails_everywhere("check-failed", "it threw", [] { CHECK_THROWS_AS(reject(), std::bad_alloc); });
  fails_everywhere("check-failed", "it threw", [] { CHECK_THROWS_WITH(reject(), "accepted"); });
  passes_everywhere([] {
    CHECK_EQ(1, 1);
    REQUIRE_FALSE(false);
    CHECK_UNARY(true);
    CHECK_MESSAGE(true, "why");
    CHECK_NOTHROW(void());
    CHECK_THROWS(reject());
    CHECK_THROWS_WITH_AS(reject(), "rejected", std::logic_error);
  });
}

TEST_CASE("nothing runs after a failed REQUIRE, even where the thread cannot be unwound") {
  bool went_on = false;
  expect(ghost::explore(dpor,
                        [&]() noexcept {
    REQUIRE(false);
    went_on = true;
  }),
         "check-failed");
  CHECK_FALSE(went_on);
}

TEST_CASE("each thread has its own contexts") {
  const auto scenario = [](int wanted) {
    ghost::atomic<int> x{0};
    ghost::thread other([&] {
      const std::string who = "the other";
      CAPTURE(who);
      x.fetch_add(1);
      x.fetch_add(1);
    });
    x.fetch_add(1);
    INFO("outer");
    {
      INFO("ended");
    }
    const std::string who = "main";
    CAPTURE(who);
    x.fetch_add(1);
    other.join();
    CHECK(x.load() == wanted);
  };
  passes_everywhere([&] { scenario(4); });
  const ghost::result r = ghost::explore(dpor, [&] { scenario(5); });
  REQUIRE(r.violation);
  CHECK(r.violation->notes ==
        std::vector<std::string>{"values: CHECK(4 == 5)", "logged: outer", "logged: who := main"});
}

TEST_CASE("outside a scenario doctest has the contexts") {
  INFO("outside");
  CHECK(doctest::IReporter::get_num_active_contexts() == 1);
}

TEST_CASE("outside a scenario doctest has the failures" * doctest::expected_failures(2)) {
  CHECK(1 == 2);
  FAIL_CHECK("as expected");
}
