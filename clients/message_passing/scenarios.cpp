// The scenario of message passing, under each of its specifications in turn.
#include <clients/message_passing/message.hpp>
#include <ghost/explore.hpp>

namespace ghost::clients::scenarios {
namespace {

const predicate is_37{"is_37", [](int v) { pure_equal(v, 37); }};

template <template <class> class Spec>
void pass_37() {
  message<int, Spec> m{is_37};
  parcel start{[&] { m.specification().sender(); }};
  thread sender([&] {
    start.unpack();
    m.send(37);
  });
  check(m.receive() == 37);
  // Before the join, which would return whatever the sender had kept.
  view_shift([&] { m.specification().received(); });
  sender.join();
}

void pass_messages() {
  pass_37<spec::nested_invariants>();
  pass_37<spec::four_states>();
}

const scenario message_scenario{"message-passing",
                                "a flag hands over plain data: by nested invariants, then by four states",
                                {.strategy = strategy::dpor},
                                pass_messages};

}  // namespace
}  // namespace ghost::clients::scenarios
