// Timing enqueue + dequeue on real threads.
#pragma once

#include <algorithm>
#include <atomic>
#include <chrono>
#include <vector>

#include <tests/bench/workloads.hpp>

namespace bench {

/// Nanoseconds for each call of `operation(thread)`, over all threads, in the median round. A round is short
/// and starts at a barrier, since long runs hardly overlap on a shared machine.
template <class Operation>
double nanoseconds_each(int threads, Operation operation) {
  constexpr int rounds = 301, each_round = 100;
  std::atomic<int> arrivals = 0;
  std::vector<double> times(rounds);
  auto take_part = [&](int index) {
    int goal = 0;
    auto barrier = [&] {
      goal += threads;
      for (++arrivals; arrivals < goal;) continue;
    };
    for (double& time : times) {
      barrier();
      const auto start = std::chrono::steady_clock::now();
      for (int i = 0; i != each_round; ++i) operation(index);
      barrier();
      if (index == 0)
        time = std::chrono::duration<double, std::nano>(std::chrono::steady_clock::now() - start).count();
    }
  };
  std::vector<ghost::thread> all;
  all.reserve(threads);
  for (int i = 0; i != threads; ++i) all.emplace_back(take_part, i);
  for (ghost::thread& thread : all) thread.join();
  std::nth_element(times.begin(), times.begin() + rounds / 2, times.end());
  return times[rounds / 2] / each_round / threads;
}

/// The queue with no specification.
inline double bare_queue(int threads) {
  struct alignas(64) own {
    workloads::queue::process process, *held = &process;
  };
  workloads::queue q;
  std::vector<own> all(threads);
  return nanoseconds_each(threads, [&](int i) {
    q.enqueue(all[i].held);
    all[i].held = q.dequeue();
  });
}

}  // namespace bench
