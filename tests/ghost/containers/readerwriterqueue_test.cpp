// moodycamel's ReaderWriterQueue, unedited, against a sequential model.
#include <readerwriterqueue/readerwriterqueue.h>

#include <tests/ghost/containers/libraries.hpp>

using namespace support;

namespace {

/// Each block holds one item, so the producer adds blocks and comes back to old ones.
void produce_and_consume() {
  moodycamel::ReaderWriterQueue<int, 2> queue(1);
  ghost::history<fifo> history;
  const auto push = [&](int value) {
    history.call("enqueue", [&](int v) { queue.enqueue(v); }, &fifo::push, value);
  };
  const auto pop = [&] {
    history.call("try_dequeue", [&] {
      int out;
      return queue.try_dequeue(out) ? std::optional<int>(out) : std::nullopt;
    }, &fifo::pop);
  };
  {
    const ghost::jthread producer([&] { push(1), push(2), push(3); });
    pop(), pop(), pop();
  }
  pop(), pop(), pop();
}

}  // namespace

TEST_CASE("moodycamel::ReaderWriterQueue") {
  using enum ghost::mutation;
  expect_faults_found("atomicops.h", {drop_store, weaken_order}, produce_and_consume);
}
