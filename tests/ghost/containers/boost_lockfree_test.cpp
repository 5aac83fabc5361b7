// Boost.Lockfree, unedited, against sequential models.
#include <boost/lockfree/queue.hpp>
#include <boost/lockfree/spsc_queue.hpp>
#include <boost/lockfree/stack.hpp>

#include <tests/ghost/containers/libraries.hpp>

using ghost::explore;
using enum ghost::mutation;
using namespace support;

namespace {

/// A container whose calls are recorded.
template <class Container, class Model>
struct recorded {
  Container real;
  ghost::history<Model> history;

  explicit recorded(std::size_t capacity) : real(capacity) {}
  void push(int value) {
    history.call("push", [&](int v) { ghost::check(real.push(v)); }, &Model::push, value);
  }
  void pop() {
    history.call("pop", [&] {
      typename Container::value_type out{};
      return real.pop(out) ? std::optional<int>(out) : std::nullopt;
    }, &Model::pop);
  }
};

/// A popped node is pushed again while the other thread may still be reading it.
template <class Container, class Model>
void recycle_nodes() {
  recorded<Container, Model> c(1);
  c.push(1);
  {
    const ghost::jthread other([&] {
      c.pop();
      c.push(2);
    });
    c.pop();
    c.push(3);
  }
  for (int i = 0; i < 3; ++i) c.pop();
}

/// The ring holds two items, and wraps round. `may_refuse`: the model lets a push fail though there is room.
void fill_ring(bool may_refuse) {
  boost::lockfree::spsc_queue<int> ring(2);
  ghost::history<fifo> history;
  const auto push = [&](int value) {
    history.call_allowing("push", [&](int v) { return ring.push(v); }, [=](fifo& model, int v, bool pushed) {
      const bool full = model.items.size() == 2;
      if (pushed) model.push(v);
      return pushed ? !full : full || may_refuse;
    }, value);
  };
  const auto pop = [&] {
    history.call("pop", [&] {
      int out;
      return ring.pop(out) ? std::optional<int>(out) : std::nullopt;
    }, &fifo::pop);
  };
  push(1);
  {
    const ghost::jthread producer([&] { push(2), push(3), push(4); });
    pop(), pop();
  }
  pop(), pop(), pop();
}

}  // namespace

TEST_CASE("boost::lockfree::spsc_queue") {
  expect(explore(dpor, [] { fill_ring(false); }), "exhausted");
  // Each side stores its own index and then loads the other's, so "full" and "empty" can both be stale.
  expect(explore(weak, [] { fill_ring(false); }), "not-linearizable", "push(3) → false");
  expect_faults_found("spsc_queue.hpp", {drop_store, weaken_order}, [] { fill_ring(true); });
}

// The pool of nodes reads a node's link plainly while another thread may be taking that node and writing it.
TEST_CASE("boost::lockfree::queue and stack race on a node that is used again") {
  for (const auto scenario :
       {recycle_nodes<boost::lockfree::queue<int>, fifo>, recycle_nodes<boost::lockfree::stack<int>, lifo>})
    expect(explore(dpor, scenario), "data-race", "freelist.hpp");
}
