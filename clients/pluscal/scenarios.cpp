// The scenarios under pluscal/.
#include <clients/pluscal/fast_mutex.hpp>
#include <clients/pluscal/scenarios.hpp>
#include <clients/pluscal/spin_lock.hpp>
#include <ghost/explore.hpp>

namespace ghost::clients::simulated {

const predicate<void(const cell<int>&)> owns_count{"owns_count",
                                                   [](const cell<int>& count) { points_to(count); }};

void count_under(const derived_lock& guard, cell<int>& count, int threads, int rounds) {
  std::vector<parcel> tickets(threads);
  std::vector<thread> workers(threads);
  for (int n = 1; n <= threads; ++n) tickets[n - 1].pack([&] { guard.unlocked(n); });
  for (int n = 1; n <= threads; ++n) {
    workers[n - 1] = thread([&, n] {
      tickets[n - 1].unpack();
      for (int round = 0; round != rounds; ++round) {
        guard.lock(n);
        count.write(count.read() + 1);
        guard.unlock(n);
      }
    });
    label(workers[n - 1], "thread" + std::to_string(n));
  }
  for (thread& worker : workers) worker.join();
  check(count.read() == threads * rounds, "no increment is lost");
}

namespace {

template <class Lock, int Threads, int Rounds>
void count_with() {
  Lock inner(Threads);
  count_under(inner, Threads, Rounds);
}

const scenario lock_scenarios[] = {
    {"pluscal/spin-lock",
     "two threads take a spin lock that follows SpinLock.tla",
     {.strategy = strategy::dpor},
     count_with<spin_lock, 2, 1>},
    {"pluscal/fast-mutex",
     "two threads take Lamport's fast mutex, which follows FastMutex.tla",
     {.strategy = strategy::dpor},
     count_with<fast_mutex, 2, 1>},
    {"pluscal/fast-mutex-4",
     "four threads take the fast mutex twice each",
     {.runs = 300},
     count_with<fast_mutex, 4, 2>},
};

}  // namespace

}  // namespace ghost::clients::simulated
