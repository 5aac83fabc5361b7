// With checks off, both locks are plain C++ that links without ghost, and they exclude real threads.
#include <thread>

#include <clients/pluscal/fast_mutex.hpp>
#include <clients/pluscal/spin_lock.hpp>

static_assert(sizeof(ghost::clients::simulated::spin_lock) == 1);

namespace {

template <class Lock>
bool counts_exactly() {
  constexpr int rounds = 2000;
  Lock lock(2);
  int count = 0;
  const auto work = [&](int self) {
    for (int round = 0; round != rounds; ++round) {
      lock.acquire(self);
      ++count;
      lock.release(self);
    }
  };
  std::thread other(work, 2);
  work(1);
  other.join();
  return count == 2 * rounds;
}

}  // namespace

int main() {
  return counts_exactly<ghost::clients::simulated::spin_lock>() &&
                 counts_exactly<ghost::clients::simulated::fast_mutex>()
             ? 0
             : 1;
}
