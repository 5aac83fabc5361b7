// A correct client of moodycamel's ConcurrentQueue (Debian libconcurrentqueue-dev): two producers, and main
// takes what it can. Expect: pass.
#include <cassert>
#include <thread>

#include <concurrentqueue/concurrentqueue.h>

int main() {
  moodycamel::ConcurrentQueue<int> queue(32);
  std::thread first([&] { queue.enqueue(1); });
  std::thread second([&] { queue.enqueue(2); });
  int sum = 0, item = 0;
  if (queue.try_dequeue(item)) sum += item;
  first.join();
  second.join();
  while (queue.try_dequeue(item)) sum += item;
  assert(sum == 3);
  return 0;
}
