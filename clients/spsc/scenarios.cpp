// The scenario of Boost's single-producer, single-consumer queue.
#include <array>
#include <deque>
#include <optional>
#include <thread>

#include <clients/spsc/spec.hpp>
#include <ghost/explore.hpp>

namespace ghost::clients::scenarios {
namespace {

void go_round_the_ring() {
  using rules = spec::is_spsc<int, 2>;
  rules::queue q;
  const rules ring(q);
  const std::array first{1, 2};
  GHOST_CALL(q.push(first.data(), first.size()), ring.push());
  history<std::deque<int>> calls({1, 2});

  parcel side{ring.producer()};
  std::thread producer([&] {
    side.unpack();
    for (const int value : {3, 4}) {
      calls.call("push", [&] { return GHOST_CALL(q.push(value), ring.push()); },
                 [=](std::deque<int>& model) { return model.size() < 2 && (model.push_back(value), true); });
    }
  });
  const auto pop = [&] {
    calls.call("pop", [&] {
      int value = 0;
      GHOST_CALL(q.pop(value), ring.pop());
      return value;
    }, [](std::deque<int>& model) {
      const int value = model.empty() ? 0 : model.front();
      if (value != 0) model.pop_front();
      return value;
    });
  };
  pop();
  pop();
  producer.join();
  // These show what the producer has left.
  pop();
  pop();
}

const scenario spsc_scenario{"boost-spsc",
                             "each slot of Boost's ring buffer has one owner at a time",
                             {.strategy = strategy::dpor},
                             go_round_the_ring};

}  // namespace
}  // namespace ghost::clients::scenarios
