// The pair snapshot's scenario.
#include <clients/snapshot/snapshot.hpp>
#include <ghost/explore.hpp>

namespace ghost::clients::scenarios {
namespace {

void read_a_changing_pair() {
  pair_snapshot pair;
  const invariant inv{pair.contents()};
  history<int_pair> calls;
  const auto write_x = [&](int x) {
    calls.call("write_x", [&] { pair.write_x(x); }, [=](int_pair& p) { p.first = x; });
  };
  const jthread writer([&] {
    write_x(1);
    calls.call("write_y", [&] { pair.write_y(1); }, [](int_pair& p) { p.second = 1; });
    write_x(0);
  });
  calls.call("read", [&] { return pair.read(); }, [](int_pair& p) { return p; });
}

const scenario snapshot_scenario{"snapshot",
                                 "a read of a pair takes effect before it knows that it will succeed",
                                 {.strategy = strategy::dpor},
                                 read_a_changing_pair};

}  // namespace
}  // namespace ghost::clients::scenarios
