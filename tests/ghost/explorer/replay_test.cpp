// Reports, shrinking, replay tokens, reused addresses and fault injection.
#include <cstdlib>
#include <memory>
#include <set>
#include <stdexcept>

#include <tests/ghost/explorer/workloads.hpp>
#include <tests/support/outcomes.hpp>

using namespace support;
using workloads::in_parallel;
using enum std::memory_order;

namespace {

/// A lost update, among many steps that have nothing to do with it.
void noisy_lost_update() {
  ghost::atomic<int> x, noise;
  in_parallel(3, [&](int i) {
    for (int n = 0; n < 5; ++n) noise.fetch_add(1);
    if (i < 2) x.store(x.load() + 1);
  });
  ghost::check(x.load() == 2);
}

/// The last allocation gets the first's address only if the other thread has freed it by then.
void aba() {
  ghost::atomic<long*> top{nullptr};
  top.store(new long(1));
  long* first = top.load();
  ghost::jthread other([&] { delete top.exchange(nullptr); });
  auto second = std::make_unique<long>(2);
  ghost::atomic<int>().load();
  auto third = std::make_unique<long>(3);
  ghost::check(third.get() != first, "the address came back");
}

void message(std::memory_order store) {
  ghost::cell<int> data;
  ghost::atomic<int> flag, visits;
  in_parallel(2, [&](int i) {
    visits.fetch_add(1);
    if (i == 0) {
      data.write(1);
      flag.store(1, store);
    } else if (flag.load(acquire) == 1) {
      ghost::check(data.read() == 1);
    }
  });
  ghost::check(visits.load(relaxed) == 2);
}

}  // namespace

TEST_CASE("a failure is shrunk to few switches") {
  const auto switches = [](const ghost::result& r) {
    int count = 0;
    for (std::size_t i = 1; i < r.trace.steps.size(); ++i)
      count += r.trace.steps[i].thread != r.trace.steps[i - 1].thread;
    return count;
  };
  for (std::uint64_t seed = 1; seed <= 5; ++seed) {
    const auto raw = ghost::explore({.seed = seed, .shrink = false}, noisy_lost_update);
    const auto small = ghost::explore({.seed = seed}, noisy_lost_update);
    expect(small, "check-failed");
    CHECK(switches(small) <= 6);
    CHECK(switches(small) < switches(raw));
    CHECK(small.token.size() < 80);
  }
}

TEST_CASE("an address comes back if a constructor stored it, or if it is that of a member") {
  struct item {
    std::array<long, 4> payload;
    long hook;
  };
  const auto recycle = [](bool stored) {
    return ghost::explore(dpor, [=] {
      auto first = std::make_unique<item>();
      const long* seen = &first->hook;
      const ghost::atomic<const long*> top{stored ? seen : nullptr};
      const ghost::jthread other([&] { top.load(); });
      top.load();
      first.reset();
      ghost::check(&std::make_unique<item>()->hook != seen, "the address came back");
    });
  };
  expect(recycle(true), "check-failed");
  expect(recycle(false), "exhausted");
}

TEST_CASE("a block that a thread frees before its first access can come back before that access") {
  expect(ghost::explore(dpor,
                        [] {
    long* first = new long;
    const ghost::atomic<long*> top{first};
    ghost::atomic<bool> done;
    const auto address = reinterpret_cast<std::uintptr_t>(top.load());
    const ghost::jthread other([&] {
      delete first;
      done.store(true);
    });
    top.load();
    const bool came_back = reinterpret_cast<std::uintptr_t>(std::make_unique<long>().get()) == address;
    ghost::check(!came_back || done.load());
  }),
         "check-failed");
}

TEST_CASE("a token gives the same report") {
  const auto stale = [] {
    ghost::atomic<int> x, y;
    const ghost::jthread writer([&] { x.store(1, relaxed), y.store(1, relaxed); });
    if (ghost::choose(3) == 2 && y.load(relaxed) == 1) ghost::check(x.load(relaxed) == 1);
  };
  const auto stuck = [] {
    ghost::atomic<int> x;
    in_parallel(2, [&](int) {
      while (x.load() == 0) ghost::spin();
    });
  };
  for (const std::function<void()>& scenario : {std::function(noisy_lost_update), {stale}, {stuck}, {aba}}) {
    const auto found = ghost::explore({.memory = ghost::memory::cpp20}, scenario);
    REQUIRE(found.violation);
    ghost::result again = ghost::replay(found.token, scenario);
    again.executions = found.executions;
    CHECK(to_string(again) == to_string(found));
    CHECK(found.token.size() < 80);
  }
}

TEST_CASE("GHOST_REPLAY replays the exploration that it names, and no other") {
  const auto found = ghost::explore({.name = "mine"}, noisy_lost_update);
  setenv("GHOST_REPLAY", found.token.c_str(), 1);
  const auto replayed =
      ghost::explore({.strategy = ghost::strategy::bounded, .name = "mine"}, noisy_lost_update);
  const auto other = ghost::explore({.runs = 7, .name = "other"}, [] {});
  unsetenv("GHOST_REPLAY");
  expect(replayed, "check-failed", "after 1 execution (");
  CHECK(other.executions == 7);
}

TEST_CASE("a damaged token is refused") {
  const std::string token = ghost::explore({}, noisy_lost_update).token;
  for (std::size_t i = 0; i < token.size(); ++i) {
    std::string mistyped = token;
    mistyped[i] = mistyped[i] == 'a' ? 'b' : 'a';
    CHECK_THROWS_AS(ghost::replay(mistyped, noisy_lost_update), std::invalid_argument);
    CHECK_THROWS_AS(ghost::replay(token.substr(0, i), noisy_lost_update), std::invalid_argument);
  }
}

TEST_CASE("a scenario that has changed since the token is told where") {
  const auto scenario = [](bool changed) {
    ghost::atomic<int> x;
    for (int step = 1; step <= 6; ++step) changed&& step == 4 ? x.store(1) : void(x.load());
    ghost::check(changed);
  };
  const std::string token = ghost::explore({}, [&] { scenario(false); }).token;
  expect(ghost::replay(token, [&] { scenario(true); }), "gave_up", "it first differs at step 4");
}

TEST_CASE("a scenario that is not deterministic is told where") {
  int runs = 0;
  const auto drifting = [&] {
    ghost::atomic<int> x;
    x.load();
    ++runs == 1 ? x.store(1) : void(x.load());
    workloads::ainc(2);
  };
  expect(ghost::explore(dpor, drifting), "gave_up", "first did something else between steps 1 and");
  runs = 0;
  expect(ghost::explore({}, [&] { ghost::check(++runs != 1); }), "check-failed", "not deterministic");
}

TEST_CASE("whether an address is reused is the explorer's decision") {
  expect(ghost::explore(dpor, aba), "check-failed", "the address came back");
  expect(ghost::explore({}, aba), "check-failed", "the address came back");
  expect(ghost::explore({.strategy = ghost::strategy::dpor, .reuse_addresses = false}, aba), "exhausted");
}

TEST_CASE("a record of outcomes outside the scenario does not disturb the search") {
  std::vector<std::unique_ptr<long>> kept;
  int runs = 0;
  expect(ghost::explore(dpor,
                        [&] {
    ghost::atomic<long*> slot;
    slot.store(new long);
    delete slot.load();
    ghost::atomic<int> x;
    in_parallel(3, [&](int) {
      x.fetch_add(1);
      if (++runs % 5 == 0) kept.push_back(std::make_unique<long>(7));
    });
  }),
         "exhausted");
  CHECK(std::ranges::all_of(kept, [](const auto& p) { return *p == 7; }));
}

TEST_CASE("a passing execution can keep its trace") {
  const auto r = ghost::explore({.runs = 2, .trace = true}, [] { message(release); });
  CHECK(r.trace.threads == std::vector<std::string>{"main", "thread1", "thread2"});
  CHECK(r.trace.steps.front().action == "start thread1");
  CHECK(ghost::explore({.runs = 2}, [] { message(release); }).trace.steps.empty());
  const auto real = ghost::explore({.strategy = ghost::strategy::threads, .runs = 1, .trace = true},
                                   [] { message(release); });
  CHECK(real.trace.threads == r.trace.threads);
  CHECK(std::ranges::count(real.trace.steps, "write cell1 ← 1", &ghost::trace::step::action) == 1);
}

TEST_CASE("the shared locations that nothing claims can be listed") {
  const auto r = ghost::explore({.strategy = ghost::strategy::dpor, .uncovered = true}, [] {
    ghost::atomic<int> shared, own;
    ghost::label(shared, "shared");
    own.load();
    in_parallel(2, [&](int) { shared.load(); });
  });
  REQUIRE(r.uncovered.size() == 1);
  CHECK(r.uncovered[0].starts_with("shared, made at tests/"));
}

TEST_CASE("mutate injects each fault at each site") {
  const auto scenario = [] { message(release); };
  const auto all = ghost::mutate(dpor, scenario);
  std::multiset<std::string> fates;
  for (const ghost::mutant& m : all.mutants) {
    fates.insert(to_string(m.mutation) + " " + m.action + ": " + ending(m.outcome));
    if (m.caught()) CHECK(ending(ghost::replay(m.outcome.token, scenario)) == ending(m.outcome));
  }
  CHECK(fates == std::multiset<std::string>{"drop-store write: check-failed", "drop-store store: exhausted",
                                            "split-rmw fetch_add: check-failed",
                                            "weaken-order fetch_add: exhausted",
                                            "weaken-order store: data-race", "weaken-order load: data-race"});
  CHECK(ghost::mutate(dpor, scenario, {.kinds = {ghost::mutation::split_rmw}}).mutants.size() == 1);
  CHECK(ghost::mutate(dpor, scenario, {.site = "elsewhere"}).mutants.empty());

  const auto broken = ghost::mutate(dpor, [] { message(relaxed); });
  CHECK((broken.original.violation && broken.mutants.empty()));
}

TEST_CASE("a split CAS breaks a lock, and a dropped store breaks it on real threads too") {
  const auto split = ghost::mutate(dpor, workloads::spin_lock, {.kinds = {ghost::mutation::split_rmw}});
  REQUIRE(split.mutants.size() == 1);
  expect(split.mutants[0].outcome, "data-race");
  const auto dropped =
      ghost::mutate(real_threads, workloads::spin_lock, {.kinds = {ghost::mutation::drop_store}});
  REQUIRE(dropped.mutants.size() == 2);
  expect(dropped.mutants[0].outcome, "check-failed");
  expect(dropped.mutants[1].outcome, "deadlock");
}

TEST_CASE("the trace of a long execution is its last steps, under their own numbers") {
  const auto counts = [] {
    ghost::atomic<int> x;
    const ghost::jthread other([&] { x.fetch_add(1); });
    for (int i = 0; i < 50'000; ++i) x.fetch_add(1);
    ghost::check(x.load() < 50'000);
  };
  const ghost::result found = ghost::explore({.runs = 1, .shrink = false}, counts);
  REQUIRE(found.violation);
  for (const ghost::result& r : {found, ghost::replay(found.token, counts)}) {
    CHECK(r.trace.steps.size() <= 10'000);
    CHECK(r.trace.omitted + r.trace.steps.size() == found.violation->step);
    expect(r, "check-failed", std::to_string(found.violation->step) + "  load");
    CHECK(r.caveats.empty());
  }
}

TEST_CASE("a loop that counts and gives hints for ever is a deadlock, with a short story") {
  const ghost::result r = ghost::explore({.runs = 1, .max_steps = 20'000'000, .shrink = false}, [] {
    const ghost::atomic<bool> flag;
    for ([[maybe_unused]] long tries = 0; !flag.load(); ghost::spin()) ++tries;
  });
  expect(r, "deadlock", "that loop counts, but has not given up");
  CHECK(r.trace.steps.size() < 40);
}
