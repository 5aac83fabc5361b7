// Executions of many steps or many threads.
#include <sys/resource.h>
#include <unistd.h>

#include <ghost/explorer/execution.hpp>
#include <tests/bench/needles.hpp>
#include <tests/support/outcomes.hpp>

using namespace support;
using ghost::strategy;

namespace {

void in_pair(const std::function<void(int)>& body) {
  ghost::thread other([&] { body(1); });
  body(0);
  other.join();
}

long peak_megabytes() {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return usage.ru_maxrss / 1024;
}

}  // namespace

TEST_CASE("an endless execution is given up in little memory, under either model") {
  for (const ghost::memory model : {ghost::memory::sc, ghost::memory::cpp20}) {
    const long before = peak_megabytes();
    const ghost::result r = ghost::explore({.memory = model, .execution_limit = 0.2}, [] {
      ghost::atomic<int> x;
      in_pair([&](int /*me*/) {
        for (;;) ++x;
      });
    });
    expect(r, "gave_up", "still running at");
    CHECK(peak_megabytes() - before < 100);
  }
}

TEST_CASE("auto samples executions that are too long to search, and always finishes the first") {
  const ghost::result r = ghost::explore({.strategy = strategy::automatic, .budget = 1e-6}, [] {
    ghost::atomic<int> x;
    in_pair([&](int /*me*/) { needles::idle(x, 100'000); });
    ghost::check(x.load() == 200'000);
  });
  expect(r, "sampled", "after 1 execution (auto, sc), with up to 2 threads and 2000");
  CHECK(r.caveats.empty());
}

TEST_CASE("a budget counts work, and not time in which the search does not run") {
  int executions = 0;
  const ghost::result r = ghost::explore({.strategy = strategy::automatic, .budget = 0.05}, [&] {
    if (executions++ == 0) usleep(100'000);
    needles::windows(10, true, true);
  });
  expect(r, "sampled");
  CHECK(r.executions > 10);
}

TEST_CASE("a needle is found after many irrelevant steps, and they take little room in its token") {
  needles::prelude = 24'000;
  for (const auto body : {+[] { needles::windows(20, false, false); }, +[] { needles::depth_four(false); }}) {
    const ghost::result r =
        ghost::explore({.strategy = strategy::automatic, .max_executions = 1000, .budget = 1e6}, body);
    expect(r, "check-failed");
    CHECK(r.token.size() < 1000);
    expect(ghost::replay(r.token, body), "check-failed");
  }
  needles::prelude = 0;
}

TEST_CASE("a failure of a long stress test shrinks to a short token") {
  const auto loses_updates = [] {
    ghost::atomic<int> x;
    in_pair([&](int /*me*/) {
      for (int i = 0; i < 20'000; ++i) x.store(x.load() + 1);
    });
    ghost::check(x.load() == 40'000);
  };
  const ghost::result r = ghost::explore({}, loses_updates);
  expect(r, "check-failed");
  CHECK(r.token.size() < 1000);
  expect(ghost::replay(r.token, loses_updates), "check-failed");
}

TEST_CASE("a thread that takes over a number does not hide a race with a thread that was detached") {
  const auto scenario = [](bool races) {
    return [=] {
      ghost::cell<int> data;
      ghost::atomic<int> ended;
      for (int i = 0; i < 200; ++i) ghost::thread([] {}).join();
      ghost::thread([&] {
        data.write(1);
        ended.store(1, races ? std::memory_order_relaxed : std::memory_order_release);
      }).detach();
      while (ended.load(std::memory_order_acquire) == 0) ghost::spin();
      for (int i = 0; i < 300; ++i) ghost::thread([&] { ended.load(); }).join();
      ghost::thread([&] { data.write(2); }).join();
    };
  };
  expect(ghost::explore({.runs = 2, .shrink = false}, scenario(true)), "data-race");
  expect(ghost::explore({.runs = 2}, scenario(false)), "sampled", "with up to 503 threads");
}

TEST_CASE("detached threads do not count once they have ended") {
  expect(ghost::explore({.runs = 1},
                        [] {
    static ghost::atomic<int> ended;
    for (int i = 1; i <= 5000; ++i) {
      ghost::thread([] { ++ended; }).detach();
      while (ended.load() < i) ghost::spin();
    }
  }),
         "sampled", "5001 threads");
}

// A replay that has run past its script always picks the first thread that it is offered.
TEST_CASE("two busy threads cannot starve a third by taking turns") {
  ghost::detail::execution engine({.how = {.memory = ghost::memory::sc, .max_steps = 100'000}});
  ghost::detail::script_player player({});
  engine.run([] {
    ghost::atomic<bool> stop{false};
    ghost::atomic<int> work{0};
    const auto keep_busy = [&] {
      while (!stop.load()) work.fetch_add(1);
    };
    const ghost::jthread first(keep_busy), second(keep_busy), last([&] { stop.store(true); });
  }, player);
  CHECK(engine.overrun == "");
  CHECK(engine.step_count() < 20'000);
}
