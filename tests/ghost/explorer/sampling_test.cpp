// The strategies `hold` and `automatic`.
#include <cmath>
#include <limits>
#include <stdexcept>

#include <tests/bench/needles.hpp>
#include <tests/ghost/explorer/workloads.hpp>
#include <tests/support/outcomes.hpp>

using namespace support;
using ghost::strategy;

namespace {

/// So long that only the count of executions ends a test.
ghost::options automatic_for(std::uint64_t executions) {
  return {.strategy = strategy::automatic, .max_executions = executions, .budget = 1e6};
}

/// Each waits for the other in a loop that counts, so that neither ever rests.
void counted_polling() {
  ghost::atomic<int> turn, polls;
  workloads::in_parallel(2, [&](int me) {
    for (int round = me; round < 8; round += 2) {
      while (turn.load() != round) polls.fetch_add(1);
      turn.store(round + 1);
    }
  });
}

}  // namespace

TEST_CASE("hold and auto find each needle, and its token replays") {
  for (const needles::needle& needle : needles::all) {
    INFO(std::string(needle.name));
    const auto faulty = [&] { needle.body(false); };
    for (ghost::options how : {{.strategy = strategy::hold, .runs = 10'000}, automatic_for(10'000)}) {
      how.shrink = false;
      const ghost::result r = ghost::explore(how, faulty);
      expect(r, "check-failed", "(" + to_string(how.strategy) + ", sc)");
      expect(ghost::replay(r.token, faulty), "check-failed");
    }
    expect(ghost::explore({.strategy = strategy::hold, .runs = 20}, [&] { needle.body(true); }), "sampled");
  }
}

TEST_CASE("random misses a needle") {
  expect(ghost::explore({.runs = 200}, [] { needles::windows(110, false, false); }), "sampled");
}

TEST_CASE("hold depends only on its seed") {
  const auto executions = [](std::uint64_t seed) {
    return ghost::explore({.strategy = strategy::hold, .seed = seed, .shrink = false}, [] {
      needles::windows(10, false, false);
    }).executions;
  };
  CHECK(executions(1) == executions(1));
  CHECK((executions(1) != executions(2) || executions(1) != executions(3)));
}

TEST_CASE("a held thread is let go when the others poll for it") {
  expect(ghost::explore({.strategy = strategy::hold, .runs = 60, .max_steps = 10'000}, counted_polling),
         "sampled");
}

TEST_CASE("auto finishes a search that is small enough") {
  const auto tiny = [] { workloads::ainc(3); };
  const ghost::result at_once = ghost::explore(automatic_for(0), tiny);
  expect(at_once, "exhausted", "(auto, sc)");
  CHECK(at_once.executions - at_once.redundant == 6);
  CHECK(at_once.redundant == 300);

  const ghost::result between_samples = ghost::explore(automatic_for(0), [] { workloads::ainc(6); });
  expect(between_samples, "exhausted");
  CHECK(between_samples.executions > 720);
  CHECK(between_samples.estimate == 720);
}

TEST_CASE("auto estimates a search before it ends") {
  const ghost::result r = ghost::explore(automatic_for(2500), [] { workloads::ainc(8); });
  expect(r, "gave_up", "the limit on executions");
  CHECK(r.estimate > 40'320 / 10);
  CHECK(r.estimate < 40'320 * 10);
}

TEST_CASE("using up the budget is a pass") {
  const ghost::result r =
      ghost::explore({.strategy = strategy::automatic, .budget = 0.02}, [] { workloads::ainc(15); });
  expect(r, "sampled");
  CHECK(r.reason.empty());
  CHECK(r.seconds >= 0.02);
  for (const double bad : {0.0, -1.0, std::numeric_limits<double>::quiet_NaN(), HUGE_VAL})
    CHECK_THROWS_AS(ghost::explore({.budget = bad}, [] {}), std::invalid_argument);
}

TEST_CASE("auto goes on sampling where an exhaustive search cannot work, and says so") {
  int executions = 0;
  expect(ghost::explore(automatic_for(50), [&] { workloads::ainc(3 + ++executions % 2); }), "gave_up",
         "caveat: the search could only sample, as the scenario is not deterministic");
  CHECK(executions == 50);

  ghost::options how = automatic_for(3);
  how.max_steps = 3000;
  expect(ghost::explore(how, counted_polling), "gave_up",
         "caveat: the search could only sample, as an execution passed 3000 steps");
}

TEST_CASE("auto gives up on an execution that no schedule ends") {
  expect(ghost::explore({.strategy = strategy::automatic, .max_steps = 100},
                        [] {
    for (ghost::atomic<int> x;;) ++x;
  }),
         "gave_up", "an execution passed 100 steps");
}
