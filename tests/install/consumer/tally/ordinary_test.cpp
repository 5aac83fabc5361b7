// Its test, which has none either.
#include <atomic>
#include <cassert>
#include <thread>

void increment(std::atomic<int>& counter);

int main() {
  std::atomic<int> votes{0};
  std::thread other([&] { increment(votes); });
  increment(votes);
  other.join();
  assert(votes == 2);
}
