// The offer's scenario.
#include <clients/box.hpp>
#include <clients/offer/offer.hpp>
#include <ghost/explore.hpp>

namespace ghost::clients::scenarios {
namespace {

void settle_an_offer() {
  offer<box> o(make_box(1), full_box);
  int first = 0, second = 0;
  thread a([&] { first = empty_out(o.accept()); });
  thread b([&] { second = empty_out(o.accept()); });
  const int revoked = empty_out(o.revoke());
  a.join();
  b.join();
  check(first + second + revoked == 1, "exactly one thread gets the box");
}

const scenario offer_scenario{"offer",
                              "accept ∥ accept ∥ revoke: the value and its memory reach exactly one thread",
                              {.strategy = strategy::dpor},
                              settle_an_offer};

}  // namespace
}  // namespace ghost::clients::scenarios
