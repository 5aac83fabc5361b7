// The queue with checks off. It is built with nothing but the standard library, so it cannot use doctest's
// runner.
#include <atomic>
#include <cstdio>
#include <memory>
#include <thread>
#include <type_traits>

#include <queue/process_queue.hpp>

#if defined(BOOST_HANA_VERSION) || defined(FMT_VERSION) || defined(SPDLOG_VERSION)
#error "unchecked code must need no library"
#endif

namespace {

using namespace ghost::dartino;

struct plain_process {
  std::atomic<void*> qref;
  void *prev, *next;
  long pval;
};
struct plain_queue {
  std::atomic<void*> head;
  void *tail, *sent;
};
static_assert(sizeof(process<long>) == sizeof(plain_process));
static_assert(sizeof(process_queue<long>) == sizeof(plain_queue));
static_assert(std::is_trivially_destructible_v<process<long>>);
static_assert(std::is_same_v<decltype(queue_fields::head), std::atomic<process_fields*>>);

bool keeps_order() {
  process<std::unique_ptr<int>> a(std::make_unique<int>(1)), b, c;
  process_queue<std::unique_ptr<int>> q;
  return q.enqueue(a) && !q.enqueue(b) && !q.enqueue(c) && q.try_dequeue_entry(b) &&
         !q.try_dequeue_entry(b) && q.dequeue() == &a && *a.take_value() == 1 && q.dequeue() == &c &&
         q.dequeue() == nullptr;
}

bool counts_every_turn() {
  constexpr long turns = 20'000;
  process<long> a, b;
  process_queue<long> q;
  q.enqueue(a);
  q.enqueue(b);
  auto work = [&] {
    for (long turn = 0; turn != turns; ++turn) {
      process<long>* p = q.dequeue();
      p->set_value(p->value() + 1);
      q.enqueue(*p);
    }
  };
  std::thread other(work);
  work();
  other.join();
  return q.dequeue()->value() + q.dequeue()->value() == 2 * turns;
}

}  // namespace

int main() {
  if (keeps_order() && counts_every_turn()) return 0;
  std::puts("the unchecked queue lost order or work");
  return 1;
}
