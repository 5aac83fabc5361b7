// The mailbox's scenarios.
#include <array>

#include <clients/box.hpp>
#include <clients/mailbox/mailbox.hpp>
#include <ghost/explore.hpp>

namespace ghost::clients::scenarios {
namespace {

void put_twice_and_get() {
  mailbox<box> m{full_box};
  int kept = 0;
  thread putter([&] { kept = empty_out(m.put(make_box(1))) + empty_out(m.put(make_box(10))); });
  const int got = empty_out(m.get());
  putter.join();
  check(kept + got == 11, "each box reaches exactly one thread");
}

void crowd_a_mailbox() {
  constexpr int turns = 4;
  mailbox<box> m{full_box};
  std::array<int, 4> totals{};
  auto put = [&](int& total) {
    for (int turn = 0; turn != turns; ++turn) total += empty_out(m.put(make_box(1)));
  };
  auto get = [&](int& total) {
    for (int turn = 0; turn != 3 * turns; ++turn) total += empty_out(m.get());
  };
  {
    const jthread a([&] { put(totals[0]); }), b([&] { put(totals[1]); });
    const jthread c([&] { get(totals[2]); }), d([&] { get(totals[3]); });
  }
  check(totals[0] + totals[1] + totals[2] + totals[3] == 2 * turns, "each box reaches exactly one thread");
}

const scenario mailbox_scenario{
    "mailbox",
    "(put; put) ∥ get: each value reaches one thread, and offers are freed safely",
    {.strategy = strategy::dpor},
    put_twice_and_get};
const scenario large_mailbox_scenario{"mailbox/large",
                                      "two threads put and two get, contending for hazard pointers",
                                      {.strategy = strategy::random},
                                      crowd_a_mailbox};

}  // namespace
}  // namespace ghost::clients::scenarios
