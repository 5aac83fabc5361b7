// The bag's scenario.
#include <clients/bag/bag.hpp>
#include <clients/box.hpp>
#include <ghost/explore.hpp>

namespace ghost::clients::scenarios {
namespace {

void share_a_bag() {
  bag<box> b{full_box};
  int first = 0, second = 0;
  thread producer([&] {
    b.insert(make_box(1));
    b.insert(make_box(10));
  });
  thread consumer([&] { first = empty_out(b.remove()); });
  second = empty_out(b.remove());
  producer.join();
  consumer.join();

  int left = 0;
  while (const int number = empty_out(b.remove())) left += number;
  check(first + second + left == 11, "each box comes out once");
}

const scenario bag_scenario{"bag",
                            "the memory that a value owns goes into a locked bag and comes out with it",
                            {.strategy = strategy::dpor},
                            share_a_bag};

}  // namespace
}  // namespace ghost::clients::scenarios
