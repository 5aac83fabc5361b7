// The stack's scenarios.
#include <array>

#include <clients/box.hpp>
#include <clients/stack/bag_spec.hpp>
#include <ghost/explore.hpp>

namespace ghost::clients::scenarios {
namespace {

int drain(const spec::stack_as_bag<box>& b) {
  int total = 0;
  while (const int number = empty_out(b.pop())) total += number;
  return total;
}

void use_a_stack_as_a_bag() {
  stack<box> s;
  const spec::stack_as_bag<box> b(s, full_box);
  b.push(make_box(1));
  b.push(make_box(10));
  // Each returns what it took out, less what it put in.
  auto push = [&] { return b.push(make_box(100)), -100; };
  auto pop = [&] { return empty_out(b.pop()); };

  const unsigned pushers = choose(3);
  int first = 0;
  thread other([&] { first = pushers >= 1 ? push() : pop(); });
  const int second = pushers == 2 ? push() : pop();
  other.join();
  check(first + second + drain(b) == 11, "each box comes out once");
}

/// The client counts the values in ghost state of its own, which it updates at each commit.
void use_a_stack_atomically() {
  using list = spec::values<box>;
  stack<box> s;
  const scoped<variable<std::size_t>> size{"size", 0};
  const invariant inv{"client_inv", [&] { size.own(ra::whole, s.own().size()); }};
  auto push = [&](int number) {
    // The popper runs this, if it helps.
    const on_commit grow{[&](const list& l) { size.set(l.size() + 1); }};
    s.push(make_box(number));
  };
  auto pop = [&] {
    const on_commit shrink{[&](const list& l) { size.set(l.empty() ? 0 : l.size() - 1); }};
    return empty_out(s.pop());
  };

  thread pusher([&] {
    push(1);
    push(2);
  });
  const int first = pop();
  pusher.join();
  check(pop() == (first == 2 ? 1 : 2), "the last value in is the first out");
}

void crowd_a_stack() {
  constexpr int turns = 3;
  stack<box> s;
  const spec::stack_as_bag<box> b(s, full_box);
  std::array<int, 3> totals{};
  auto work = [&](int& total) {
    for (int turn = 0; turn != turns; ++turn) b.push(make_box(1));
    for (int turn = 0; turn != turns; ++turn) total += empty_out(b.pop());
  };
  {
    const jthread first([&] { work(totals[0]); }), second([&] { work(totals[1]); });
    work(totals[2]);
  }
  check(totals[0] + totals[1] + totals[2] + drain(b) == 3 * turns, "each box comes out once");
}

const scenario stack_scenario{"stack",
                              "each pair of operations under the bag specification, freeing nodes as it runs",
                              {.strategy = strategy::dpor},
                              use_a_stack_as_a_bag};
const scenario atomic_stack_scenario{
    "stack/atomic",
    "(push; push) ∥ pop is last in, first out, even when the pop commits a push",
    {.strategy = strategy::dpor},
    use_a_stack_atomically};
const scenario large_stack_scenario{
    "stack/large",
    "three threads push and pop, contending for the top and for hazard pointers",
    {.strategy = strategy::random},
    crowd_a_stack};

}  // namespace
}  // namespace ghost::clients::scenarios
