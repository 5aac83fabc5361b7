// The scenarios of the tokens and fuzz inputs in explore_0.1.txt. Those were made by ghost 0.1.0, so nothing
// here may change.
#pragma once

#include <array>
#include <chrono>
#include <mutex>
#include <random>
#include <string>

#include <ghost/explore.hpp>

namespace released {

class scenario {
 public:
  /// Returns all that the threads read. The seed fixes their code.
  std::string run(unsigned seed) {
    std::array<std::string, 3> logs;
    const auto work = [&](unsigned thread) {
      std::mt19937 random(seed * 3 + thread);
      for (int i = 0; i < 5; ++i) {
        const auto below = [&](unsigned limit) { return static_cast<unsigned>(random() % limit); };
        const unsigned kind = below(seed % 2 == 0 ? 10 : 16), at = below(2), order = below(3);
        logs[thread] += std::to_string(perform(kind, x_[at], order, static_cast<int>(thread) + 1));
      }
    };
    {
      const ghost::jthread a(work, 1), b(work, 2), setter([&] {
        std::unique_lock lock(mutex_);
        changed_.wait_for(lock, std::chrono::seconds(1));
        flag_.store(1, std::memory_order_release);
      });
      work(0);
    }
    return logs[0] + "," + logs[1] + "," + logs[2];
  }

 private:
  int perform(unsigned kind, ghost::atomic<int>& x, unsigned strength, int value) {
    using enum std::memory_order;
    const std::memory_order load = std::array{relaxed, acquire, seq_cst}[strength],
                            store = std::array{relaxed, release, seq_cst}[strength];
    int seen = 0;
    switch (kind) {
      case 0:
      case 1:
      case 2: return x.load(seq_cst);
      case 3: return x.load(load);
      case 4:
      case 5: return x.store(value, store), 0;
      case 6: return x.store(value, seq_cst), 0;
      case 7: return x.compare_exchange_weak(seen, value, store, relaxed) ? 9 : seen;
      case 8: return ghost::atomic_thread_fence(strength == 0 ? acq_rel : seq_cst), 0;
      case 9: return x.exchange(value, load);
      case 10:
        while (flag_.load(load) == 0) ghost::spin();
        return 0;
      case 11:
        while (flag_.load(load) == 0) continue;
        return 0;
      case 12:
// A token names a loop that gives up by its file and line.
#line 1000 "released_scenario.hpp"
        for (; seen < 3 && flag_.load(load) == 0; ++seen) ghost::spin();
        return seen;
      case 13:
        for (seen = x.load(relaxed); !x.compare_exchange_weak(seen, seen + 1, store, relaxed);) continue;
        return seen;
      case 14: return std::lock_guard(mutex_), changed_.notify_one(), 0;
      default: return static_cast<int>(ghost::choose(3));
    }
  }

  std::array<ghost::atomic<int>, 2> x_;
  ghost::atomic<int> flag_;
  ghost::mutex mutex_;
  ghost::condition_variable changed_;
};

}  // namespace released
