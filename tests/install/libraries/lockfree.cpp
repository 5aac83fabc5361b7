// Correct clients of Boost.Lockfree. The argument picks the container.
#include <cassert>
#include <string_view>
#include <thread>

#include <boost/lockfree/queue.hpp>
#include <boost/lockfree/spsc_queue.hpp>
#include <boost/lockfree/stack.hpp>

template <class Container>
static void pass_two() {
  Container items(2);
  std::thread producer([&] {
    for (const int item : {1, 2}) {
      while (!items.push(item)) {
      }
    }
  });
  int sum = 0;
  for (int item = 0, count = 0; count < 2;) {
    if (items.pop(item)) sum += item, ++count;
  }
  producer.join();
  assert(sum == 3);
}

int main(int argc, char** argv) {
  const std::string_view which = argc > 1 ? argv[1] : "";
  if (which == "spsc_queue") pass_two<boost::lockfree::spsc_queue<int>>();
  if (which == "queue") pass_two<boost::lockfree::queue<int>>();
  if (which == "stack") pass_two<boost::lockfree::stack<int>>();
}
