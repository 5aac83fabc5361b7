// The queue and the stack meet their atomic contracts and their sequential models in the same executions. The
// two checks share no code, so a contract that allowed too much would show here.
#include <array>
#include <vector>

#include <clients/stack/stack.hpp>
#include <queue/process_queue.hpp>
#include <tests/support/models.hpp>
#include <tests/support/outcomes.hpp>

using ghost::explore;
using ghost::jthread;
using namespace support;

namespace {

template <class Model>
void use_the_queue() {
  using job = ghost::dartino::process<int>;
  std::array<job, 2> jobs;
  ghost::dartino::process_queue<int> q;
  const ghost::invariant inv = share(q);
  ghost::history<Model> history;
  const auto enqueue = [&](int n) {
    history.call("enqueue", [&](int i) { return q.enqueue(jobs.at(i)); }, [](Model& model, int i) {
      model.push(i);
      return model.items.size() == 1;
    }, n);
  };
  const auto dequeue = [&] {
    history.call("dequeue", [&] {
      const job* p = q.dequeue();
      return p == nullptr ? std::nullopt : std::optional(static_cast<int>(p - jobs.data()));
    }, &Model::pop);
  };
  enqueue(0);
  hand_over(jobs[1]);
  {
    const jthread a([&] { enqueue(1); }), b(dequeue);
    history.call("try_dequeue_entry", [&](int i) { return q.try_dequeue_entry(jobs.at(i)); },
                 [](Model& model, int i) { return std::erase(model.items, i) == 1; }, 0);
  }
  dequeue();
}

template <class Model>
void use_the_stack() {
  ghost::clients::stack<int> s;
  const ghost::invariant inv{"client_inv", [&] { s.own(); }};
  ghost::history<Model> history;
  const auto push = [&](int value) { history.call("push", [&](int v) { s.push(v); }, &Model::push, value); };
  const auto pop = [&] { history.call("pop", [&] { return s.pop(); }, &Model::pop); };
  push(1);
  {
    const jthread other([&] { push(2), pop(); });
    pop(), push(3);
  }
  pop();
}

const ghost::options sampling[] = {{.strategy = ghost::strategy::pct, .runs = 100},
                                   {.memory = ghost::memory::cpp20, .runs = 100}};

}  // namespace

TEST_CASE("the Dartino queue is a queue, and not a stack") {
  for (const ghost::options& how : sampling) expect(explore(how, use_the_queue<fifo>), "sampled");
  expect(explore(sampling[0], use_the_queue<lifo>), "not-linearizable");
}

TEST_CASE("the stack with helping is a stack, and not a queue") {
  for (const ghost::options& how : sampling) expect(explore(how, use_the_stack<lifo>), "sampled");
  expect(explore(sampling[0], use_the_stack<fifo>), "not-linearizable");
}
