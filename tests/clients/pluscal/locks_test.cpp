// The two locks against their programs, and faults that must be refused where they leave them.
#include <set>

#include <clients/pluscal/fast_mutex.hpp>
#include <clients/pluscal/scenarios.hpp>
#include <clients/pluscal/spin_lock.hpp>
#include <tests/support/outcomes.hpp>

using namespace ghost;
using namespace ghost::clients::simulated;
using support::expect;

namespace {

enum class flaw { none, no_wait, no_loop, swapped_steps, swapped_stores, release_acquire };

/// `fast_mutex` for two threads, with one fault.
class flawed_mutex {
 public:
  explicit flawed_mutex(flaw with) : with_(with) {}

  void acquire(int self) { GHOST_CALL(enter(self), spec.acquire(self)); }
  void release(int self) { GHOST_CALL(leave(self), spec.release(self)); }

 private:
  void announce(int self) {
    const auto start = spec.steps(self, "ncs", "start");
    const auto s01 = spec.step(self, "s01");
    if (with_ == flaw::swapped_steps) {
      GHOST_STEP(x_.store(self), spec.steps(self, "ncs", "s01"));
      GHOST_STEP(b_[self - 1].store(true), start);
    } else if (with_ == flaw::swapped_stores) {
      GHOST_STEP(x_.store(self), start);
      GHOST_STEP(b_[self - 1].store(true), s01);
    } else {
      GHOST_STEP(b_[self - 1].store(true, store_), start);
      GHOST_STEP(x_.store(self, store_), s01);
    }
  }

  bool wins_slowly(int self) {
    GHOST_STEP(b_[self - 1].store(false, store_), spec.step(self, "s07"));
    for (const atomic<bool>& flag : b_) {
      if (with_ == flaw::no_wait) {
        GHOST_STEP(flag.load(), spec.step(self, "s08"));
      } else if (with_ != flaw::no_loop) {
        while (GHOST_STEP(flag.load(load_), spec.step_on_zero(self, "s08"))) spin();
      }
    }
    if (with_ == flaw::no_loop) return GHOST_STEP(y_.load(), spec.step(self, "s09")) == self;
    return GHOST_STEP(y_.load(load_), spec.steps(self, "s08", "s09")) == self;
  }

  void enter(int self) {
    while (true) {
      announce(self);
      const char* wait = "s04";
      if (GHOST_STEP(y_.load(load_), spec.step(self, "s02")) != 0) {
        GHOST_STEP(b_[self - 1].store(false, store_), spec.step(self, "s03"));
      } else {
        GHOST_STEP(y_.store(self, store_), spec.step(self, "s05"));
        if (GHOST_STEP(x_.load(load_), spec.step(self, "s06")) == self || wins_slowly(self)) return;
        wait = "s10";
      }
      while (GHOST_STEP(y_.load(load_), spec.step_on_zero(self, wait)) != 0) spin();
    }
  }

  void leave(int self) {
    GHOST_STEP(y_.store(0, store_), spec.steps(self, "cs", "s11"));
    GHOST_STEP(b_[self - 1].store(false, store_), spec.step(self, "s12"));
  }

  flaw with_;
  std::memory_order load_ =
      with_ == flaw::release_acquire ? std::memory_order_acquire : std::memory_order_seq_cst;
  std::memory_order store_ =
      with_ == flaw::release_acquire ? std::memory_order_release : std::memory_order_seq_cst;
  atomic<int> x_{0}, y_{0};
  std::vector<atomic<bool>> b_ = std::vector<atomic<bool>>(2);

 public:
  const lock_spec spec{x_, y_, b_};
};

result explore_flawed(flaw with, const options& how = {.runs = 150}) {
  return explore(how, [=] {
    flawed_mutex inner(with);
    count_under(inner, 2, 1);
  });
}

/// Runs `client` with a spin lock for two threads, and a cell that it protects.
result explore_client(void (*client)(const derived_lock&, cell<int>&)) {
  return explore({.runs = 1}, [=] {
    spin_lock inner(2);
    cell<int> count{0};
    const derived_lock guard(inner, owns_count.bind(count));
    client(guard, count);
  });
}

}  // namespace

TEST_CASE("both locks pass for two threads, exhaustively, and take every step of their programs") {
  for (const char* name : {"pluscal/spin-lock", "pluscal/fast-mutex"}) {
    const scenario& lock = find_scenario(name);
    const result searched = explore(lock.defaults, lock.body);
    expect(searched, "exhausted");
    CHECK(searched.unreached.empty());
    expect(explore({.memory = memory::cpp20, .runs = 30, .audit = true}, lock.body), "sampled");
  }
}

TEST_CASE("the fast mutex serves any number of threads") {
  expect(explore({.runs = 10}, find_scenario("pluscal/fast-mutex-4").body), "sampled");
  expect(explore(support::real_threads, find_scenario("pluscal/fast-mutex-4").body), "sampled");
  const result uncontended = explore(support::dpor, [] {
    fast_mutex alone(1);
    count_under(alone, 1, 2);
  });
  expect(uncontended, "exhausted", "unreached: label s03 of FastMutex");
  std::vector<std::string> slow_path;
  for (const char* label : {"s03", "s04", "s07", "s08", "s09", "s10"})
    slow_path.push_back("label " + std::string(label) + " of FastMutex");
  CHECK(uncontended.unreached == slow_path);
}

TEST_CASE("a fast mutex that does not wait at s08 is refused there") {
  expect(explore_flawed(flaw::none), "sampled");
  const result impatient = explore_flawed(flaw::no_wait);
  expect(impatient, "invalid-update", R"(
   = needed: `await ~b[j]` (clients/pluscal/FastMutex.tla:23)
   = found: it is false
)");
  expect(impatient, "invalid-update", "--> tests/clients/pluscal/locks_test.cpp:");
  REQUIRE(impatient.violation);
  CHECK(impatient.violation->action.starts_with("load b["));
  CHECK(impatient.violation->action.ends_with("true"));
  expect(explore_flawed(flaw::no_loop), "invalid-update", "is at s08");
}

TEST_CASE("a fast mutex that swaps two stores is refused at the first") {
  const result steps = explore_flawed(flaw::swapped_steps), stores = explore_flawed(flaw::swapped_stores);
  expect(steps, "invalid-update", "the code takes step s01 of FastMutex, but Proc[");
  expect(stores, "missing-resource", "step start of Proc[");
  for (const result* found : {&steps, &stores}) {
    REQUIRE(found->violation);
    CHECK(found->executions == 1);
    CHECK(found->violation->action.starts_with("store x"));
  }
}

TEST_CASE("a fast mutex with release and acquire fails under cpp20 only") {
  expect(explore_flawed(flaw::release_acquire, {.memory = memory::sc, .runs = 150}), "sampled");
  expect(explore_flawed(flaw::none, {.memory = memory::cpp20, .runs = 150}), "sampled");
  // A stale load leaves the program at the next step, and a store that is ordered too early breaks a tie. If
  // that store stops the logic, the two threads still race in the critical section.
  std::set<std::string> endings;
  for (std::uint64_t seed = 1; seed <= 12; ++seed) {
    const options how{.memory = memory::cpp20, .seed = seed, .shrink = false};
    endings.insert(support::ending(explore_flawed(flaw::release_acquire, how)));
  }
  CHECK(endings == std::set<std::string>{"data-race", "invalid-update", "missing-resource"});
}

TEST_CASE("the derived specification holds clients to the lock") {
  using guard = const derived_lock&;
  expect(explore_client([](guard g, cell<int>& count) { g.lock(1), count.write(1), g.unlock(1); }),
         "sampled");
  expect(explore_client(
             [](guard g, cell<int>& count) { g.lock(1), g.unlock(1), count.write(1), g.lock(1), g.lock(1); }),
         "missing-resource", "pc[1]");
  expect(explore_client([](guard g, cell<int>&) { g.unlock(1); }), "missing-resource", "pc[1]");
  expect(explore_client([](guard g, cell<int>&) { g.lock(1), g.unlock(2); }), "missing-resource", "pc[2]");
  expect(explore_client([](guard g, cell<int>&) { g.lock(3); }), "misuse", "no process 3");
  expect(explore_client([](guard g, cell<int>& count) {
    g.lock(1);
    const parcel kept{owns_count.bind(count)};
    g.unlock(1);
  }),
         "missing-resource", "owns_count");
}
