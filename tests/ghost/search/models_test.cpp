// The default of both memory models, the second opinion, and what a result says of its search and its
// failure.
#include <tests/support/outcomes.hpp>

using namespace support;
using ghost::liberty;
using ghost::memory;
using ghost::strategy;

namespace {

constexpr auto relaxed = std::memory_order_relaxed, acquire = std::memory_order_acquire,
               release = std::memory_order_release, seq_cst = std::memory_order_seq_cst;

const ghost::options automatic{.strategy = strategy::automatic}, exhaustive{.strategy = strategy::dpor};

std::function<void()> dekker(std::memory_order store, std::memory_order load) {
  return [=] {
    ghost::atomic<int> x{0}, y{0};
    ghost::label(x, "x");
    ghost::label(y, "y");
    int theirs = 1;
    ghost::thread other([&] {
      x.store(1, store);
      theirs = y.load(load);
    });
    y.store(1, store);
    const int mine = x.load(load);
    other.join();
    ghost::check(mine == 1 || theirs == 1);
  };
}

std::function<void()> message(std::memory_order store, std::memory_order load) {
  return [=] {
    ghost::atomic<int> data{0}, flag{0};
    ghost::thread sender([&] {
      data.store(1, relaxed);
      flag.store(1, store);
    });
    ghost::check(flag.load(load) == 0 || data.load(relaxed) == 1);
    sender.join();
  };
}

std::function<void()> gives_up_after(int tries) {
  return [=] {
    ghost::atomic<int> x{0};
    int failures = 0;
    for (int expected = 0; failures < tries && !x.compare_exchange_weak(expected, 1);) ++failures;
    ghost::check(failures < tries);
  };
}

std::vector<liberty> needs_of(const ghost::result& r) {
  std::vector<liberty> kinds;
  kinds.reserve(r.needs.size());
  for (const ghost::need& each : r.needs) kinds.push_back(each.kind);
  return kinds;
}

}  // namespace

TEST_CASE("each strategy finds a failure that needs weak memory, unless sc is named") {
  for (const strategy s : {strategy::random, strategy::pct, strategy::hold, strategy::bounded, strategy::dpor,
                           strategy::automatic}) {
    const ghost::result r = ghost::explore({.strategy = s}, dekker(release, acquire));
    expect(r, "check-failed", "cpp20)");
    CHECK(to_string(r).starts_with("this failure needs weak memory: the load of "));
    REQUIRE(needs_of(r) == std::vector{liberty::stale_read});
    CHECK(r.needs.front().help.find("seq_cst") != std::string::npos);
    expect(ghost::replay(r.token, dekker(release, acquire)), "check-failed", r.needs.front().message);
    CHECK(ghost::explore({.strategy = s, .memory = memory::sc}, dekker(release, acquire)).ok());
  }
}

TEST_CASE("the order that a report names cures the failure") {
  expect(ghost::explore(exhaustive, message(release, relaxed)), "check-failed",
         "help: acquire on the read at");
  expect(ghost::explore(exhaustive, message(relaxed, acquire)), "check-failed",
         "help: release on the store at");
  expect(ghost::explore(exhaustive, message(release, acquire)), "exhausted");
  expect(ghost::explore(exhaustive, dekker(seq_cst, seq_cst)), "exhausted");
}

TEST_CASE("a result says which models were searched and finished") {
  const std::vector both{memory::sc, memory::cpp20};
  const ghost::result strong = ghost::explore(exhaustive, dekker(seq_cst, seq_cst));
  expect(strong, "exhausted", "(dpor, sc), with up to 2 threads and ");
  CHECK(strong.finished == std::vector{memory::sc});

  const ghost::result full = ghost::explore(exhaustive, message(release, acquire));
  expect(full, "exhausted", "(dpor, sc and cpp20)");
  CHECK(full.finished == both);

  const ghost::result sampled = ghost::explore({.runs = 11}, message(release, acquire));
  CHECK(sampled.executions == 11);
  CHECK(sampled.searched == both);
  CHECK(sampled.finished.empty());
  CHECK(ghost::explore({.runs = 1}, message(release, acquire)).searched == std::vector{memory::sc});

  const std::uint64_t under_sc =
      ghost::explore({.strategy = strategy::dpor, .memory = memory::sc}, message(release, acquire))
          .executions;
  expect(
      ghost::explore({.strategy = strategy::dpor, .max_executions = under_sc + 1}, message(release, acquire)),
      "gave_up", "only the search under sc was finished");
}

TEST_CASE("a second opinion goes past the budgets, unless they are zero") {
  expect(ghost::explore(exhaustive, gives_up_after(5)), "exhausted");
  const ghost::result r = ghost::explore(automatic, gives_up_after(5));
  expect(r, "check-failed", "--spurious-failures 0");
  CHECK(needs_of(r) == std::vector{liberty::spurious_event});
  expect(ghost::replay(r.token, gives_up_after(5)), "check-failed");
  expect(ghost::explore({.strategy = strategy::automatic, .spurious_failures = 0}, gives_up_after(1)),
         "exhausted");

  const auto looks_six_times = [] {
    ghost::atomic<int> data{0}, flag{0};
    ghost::thread sender([&] {
      data.store(1, relaxed);
      flag.store(1, relaxed);
    });
    if (flag.load(relaxed) == 1) {
      int seen = 0;
      for (int i = 0; i < 6; ++i) seen += data.load(relaxed);
      ghost::check(seen > 0);
    }
    sender.join();
  };
  CHECK(ghost::explore(exhaustive, looks_six_times).ok());
  expect(ghost::explore(automatic, looks_six_times), "check-failed", "needs weak memory");
}

TEST_CASE("a second opinion finds what depends on state that the search does not see") {
  const auto ends_with = [](int expected) {
    return [=] {
      ghost::atomic<int> mine, theirs;
      int last = 0;
      ghost::thread other([&] { theirs.store(1), last = 1; });
      mine.store(1);
      last = 2;
      other.join();
      ghost::check(last == expected);
    };
  };
  CHECK(ghost::explore(exhaustive, ends_with(1)).ok() != ghost::explore(exhaustive, ends_with(2)).ok());
  for (const int expected : {1, 2}) expect(ghost::explore(automatic, ends_with(expected)), "check-failed");
}

TEST_CASE("a failure with no spurious event is preferred") {
  const auto two_faults = [] {
    ghost::atomic<int> x{0}, y{0};
    int expected = 0;
    ghost::check(x.compare_exchange_weak(expected, 1), "a spurious failure");
    ghost::thread other([&] {
      y.store(1);
      y.store(0);
    });
    for (int i = 0; i < 6; ++i) x.fetch_add(1);
    ghost::check(y.load() == 0, "a plain fault");
    other.join();
  };
  int spurious_first = 0;
  for (std::uint64_t seed = 1; seed <= 10; ++seed) {
    spurious_first += ghost::explore({.seed = seed, .shrink = false}, two_faults).needs.empty() ? 0 : 1;
    const ghost::result r = ghost::explore({.seed = seed}, two_faults);
    expect(r, "check-failed", "a plain fault");
    CHECK(r.needs.empty());
    expect(ghost::replay(r.token, two_faults), "check-failed", "a plain fault");
  }
  CHECK(spurious_first > 0);
}

TEST_CASE("a pass says that it had one thread, and no executions is no pass") {
  const ghost::result alone = ghost::explore(automatic, [] { ghost::atomic<int>().store(1, relaxed); });
  expect(alone, "exhausted", "after 1 execution (auto, sc), with only one thread");
  expect(ghost::explore({.runs = 2, .shard = {3, 3}}, [] {}), "gave_up", "ran nothing");
}
