// A correct client of readerwriterqueue 1.0.6 (Debian) that meets the library's own fault: size_approx()
// while enqueue() adds a block. Source: cameron314/readerwriterqueue issue 171. Needs: sc. Expect: race.
#include <cassert>
#include <cstddef>
#include <thread>

#include <readerwriterqueue/readerwriterqueue.h>

int main() {
  moodycamel::ReaderWriterQueue<int> queue(1);
  queue.enqueue(1);
  std::thread producer([&] { queue.enqueue(2); });
  const std::size_t seen = queue.size_approx();
  producer.join();
  assert(seen <= 2 && queue.size_approx() == 2);
  return 0;
}
