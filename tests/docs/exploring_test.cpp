// The examples of docs/exploring.md.
#include <doctest/doctest.h>

#include <ghost/explore.hpp>
#include <tests/docs/reports.hpp>

namespace {

void add_twice() {
  ghost::atomic<int> x{0};
  ghost::label(x, "x");
  ghost::thread other([&] { x.store(x.load() + 1); });
  x.store(x.load() + 1);
  other.join();
  ghost::check(x.load() == 2, "an update was lost");
}

void raise_and_look() {
  ghost::atomic<bool> mine{false}, yours{false};
  ghost::cell<bool> you_saw;
  ghost::thread you([&] {
    yours.store(true, std::memory_order_release);
    you_saw.write(mine.load(std::memory_order_acquire));
  });
  mine.store(true, std::memory_order_release);
  const bool i_saw = yours.load(std::memory_order_acquire);
  you.join();
  ghost::check(i_saw || you_saw.read(), "neither saw the other");
}

}  // namespace

TEST_CASE("the lost update") {
  const ghost::result r = ghost::explore({.strategy = ghost::strategy::dpor}, add_twice);
  check_report(r, R"(
error[check-failed]: an update was lost
  --> tests/docs/exploring_test.cpp:15
   | main, step 7: check

  step  main           thread1
     1  start thread1               exploring_test.cpp:12
     2  load x → 0                  exploring_test.cpp:13
     3                 load x → 0   exploring_test.cpp:12
     4                 store x ← 1  exploring_test.cpp:12
     5  store x ← 1                 exploring_test.cpp:13
     6  join thread1                exploring_test.cpp:14
     7  load x → 1                  exploring_test.cpp:15
replay: GHOST_REPLAY=
violation after 2 executions (dpor, sc)
)");
}

TEST_CASE("two flags") {
  const ghost::result r = ghost::explore({.strategy = ghost::strategy::dpor}, raise_and_look);
  check_report(r, R"(
this failure needs weak memory: the load of atomic2 at tests/docs/exploring_test.cpp:26 misses the store at tests/docs/exploring_test.cpp:22
   = help: where threads each store and then look at what another stored, all those accesses need seq_cst, this one included; or put a seq_cst fence between the two in each thread
   = help: or assume that it cannot happen, with --memory sc

error[check-failed]: neither saw the other
)");
  const ghost::options sc{.strategy = ghost::strategy::dpor, .memory = ghost::memory::sc};
  CHECK(ghost::explore(sc, raise_and_look) == ghost::verdict::exhausted);
}

TEST_CASE("identical threads") {
  const ghost::result r = ghost::explore({.strategy = ghost::strategy::dpor}, [] {
    ghost::atomic<int> x{0};
    ghost::symmetric_threads(8, [&] { x.fetch_add(1); });
    ghost::check(x.load() == 8);
  });
  CHECK(r.executions == 1);
  CHECK(r == ghost::verdict::exhausted);
}
