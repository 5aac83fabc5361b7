// Waiting loops whose iterations have ghost code.
#include <chrono>

#include <doctest/doctest.h>

#include <tests/support/verdicts.hpp>

using namespace ghost;
using namespace ghost::test;

namespace {

const predicate share_of_cell{"share", [](const cell<int>& c, ra::frac q) { points_to(c, q); }};

/// With and without an unrelated prophecy.
result search_loop(const program& body) { return explore_foreseeing_too({.strategy = strategy::dpor}, body); }

/// Its frame has words that it never writes, and so keeps whatever was there.
[[gnu::noinline]] bool load_in_large_frame(const atomic<bool>& flag) {
  [[maybe_unused]] volatile char unused[8192];
  unused[0] = 0;
  const volatile bool value = flag.load();
  return value;
}

[[gnu::noinline]] void scribble_on_stack() {
  [[maybe_unused]] volatile long words[128];
  for (volatile long& word : words) word = std::chrono::steady_clock::now().time_since_epoch().count();
}

}  // namespace

TEST_CASE("an iteration that changes ghost state is not idle") {
  const auto polls = [](bool lends, bool hinted) {
    return search_loop([=] {
      const cell<int> data{0};
      atomic<bool> flag{false};
      const counting_permission units{"units", share_of_cell.bind(data)};
      const invariant inv{"inv", [&] { points_to(flag), units.own_source(); }};
      const jthread setter([&] { flag.store(true); });
      while (!GHOST_STEP(flag.load(), [&] { lends ? units.lend() : open(inv); })) {
        if (hinted) spin();
      }
      view_shift([&] { open(inv), pure(units.own_source() <= 2, "at most two units are out"); });
    });
  };
  for (const bool hinted : {true, false}) {
    CHECK(polls(true, hinted).verdict == verdict::violation);
    CHECK(polls(false, hinted).verdict == verdict::exhausted);
  }
}

TEST_CASE("what ghost code leaves on the stack is no part of a loop's state") {
  const result found = search_loop([] {
    atomic<bool> flag{false};
    const jthread setter([&] { flag.store(true); });
    while (!GHOST_STEP(load_in_large_frame(flag), [] { scribble_on_stack(); })) {
    }
  });
  CHECK(found.verdict == verdict::exhausted);
}

TEST_CASE("the second iteration of a poll's ghost code is run") {
  const result found = search_loop([] {
    atomic<bool> flag{false};
    const set<int> seen{"seen"};
    const jthread setter([&] { flag.store(true); });
    const auto note = [&](bool is_set) {
      if (!is_set) seen.insert(1);
    };
    while (!GHOST_STEP(flag.load(), note)) spin();
  });
  CHECK(found.verdict == verdict::violation);
}
