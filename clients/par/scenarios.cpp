// The scenario of spawn, join and parallel composition.
#include <clients/par/par.hpp>
#include <ghost/explore.hpp>

namespace ghost::clients::scenarios {
namespace {

/// c ↦ n
const predicate stores{"stores", [](const cell<int>& c, int n) { points_to_value(c, n); }};

void compose_in_parallel() {
  cell<int> a{1}, b{2}, c{3};
  auto twice = [](cell<int>& x) {
    return [&x] {
      x.write(2 * x.read());
      return x.read();
    };
  };
  // {x ↦ n} twice x {v. x ↦ v}
  auto doubles = [](const cell<int>& x, int n) {
    return spec::triple<int>(stores.bind(x, n), stores.bind(x));
  };

  join_handle spawned(twice(a), doubles(a, 1));
  const auto [left, right] = par(twice(b), twice(c), doubles(b, 2), doubles(c, 3));
  check(spawned.join() == 2 && left == 4 && right == 6);
  // The spawned thread may not have ended, so `a` came back through the handle's invariant.
  check(a.take() + b.take() + c.take() == 12);
}

const scenario par_scenario{"par",
                            "spawn and par split memory between threads, and join brings it back",
                            {.strategy = strategy::dpor},
                            compose_in_parallel};

}  // namespace
}  // namespace ghost::clients::scenarios
