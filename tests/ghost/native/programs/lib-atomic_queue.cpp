// A correct client of atomic_queue (Debian libatomic-queue-dev): two items pass through its spinning push and
// pop. Expect: pass.
#include <cassert>
#include <thread>

#include <atomic_queue/atomic_queue.h>

int main() {
  atomic_queue::AtomicQueue2<int, 2> queue;
  std::thread producer([&] {
    queue.push(1);
    queue.push(2);
  });
  const int first = queue.pop();
  const int second = queue.pop();
  producer.join();
  assert(first == 1 && second == 2);
  return 0;
}
