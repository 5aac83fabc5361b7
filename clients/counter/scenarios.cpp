// The paper's client, (incr ∥ incr); read, under each of the counter's specifications.
#include <clients/counter/derived.hpp>
#include <clients/counter/monotone.hpp>
#include <clients/par/par.hpp>
#include <ghost/explore.hpp>

namespace ghost::clients::scenarios {
namespace {

void count_with_lower_bounds() {
  counter c;
  const spec::monotone counted(c);
  const spec::triple<unit> adds_one(counted.is_counter(0), counted.is_counter(1));
  auto incr = [&] { counted.incr(0); };
  par(incr, incr, adds_one, adds_one);
  // ◯ 1 ⋅ ◯ 1 is only ◯ 1.
  check(counted.read(1) >= 1);
}

template <class Spec>
void count_in_halves(const Spec& counted) {
  const spec::triple<unit> adds_one(counted.is_counter(0, ra::half), counted.is_counter(1, ra::half));
  auto incr = [&] { counted.incr(0, ra::half); };
  par(incr, incr, adds_one, adds_one);
  check(counted.read(2, ra::whole) == 2);
}

void count_with_fractions() {
  counter c;
  count_in_halves(spec::fractional(c));
}

void count_with_view_shifts() {
  counter c;
  const spec::modular counted(c);
  count_in_halves(spec::concurrent(counted));

  // The client's half is back with this thread, so the rest is sequential.
  spec::seq_incr(counted, 2);
  {
    const on_commit shift{[&](spec::count m) { counted.gamma.set(m + 1); }};
    counted.wk_incr(ra::quarter, 3);
  }
  check(spec::seq_read(counted, 4) == 4);
}

const scenario monotone_scenario{"counter/monotone",
                                 "persistent lower bounds: two increments give at least 1",
                                 {.strategy = strategy::dpor},
                                 count_with_lower_bounds};
const scenario fractional_scenario{"counter/fractional",
                                   "fractions split and rejoin: two increments give exactly 2",
                                   {.strategy = strategy::dpor},
                                   count_with_fractions};
const scenario modular_scenario{"counter/modular",
                                "the client's view shifts derive a concurrent and a sequential specification",
                                {.strategy = strategy::dpor},
                                count_with_view_shifts};

}  // namespace
}  // namespace ghost::clients::scenarios
