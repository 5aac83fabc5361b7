#include <deque>
#include <mutex>
#include <thread>

#include <ghost/ghost.hpp>

struct channel {
  std::mutex lock;
  std::deque<int> items;
  std::size_t count = 0;
  GHOST(ghost::lock_invariant counted{lock, [this] { ghost::pure_equal(count, items.size(), "the count"); }};)

  void send(int item) {
    const std::lock_guard guard(lock);
    items.push_back(item);
    if (item != 0) ++count;
  }
  void clear() { items.clear(), count = 0; }
};

int main(int argc, char** /*argv*/) {
  channel c;
  std::thread other([&] { c.send(1); });
  other.join();
  argc > 1 ? c.clear() : c.send(0);
}
