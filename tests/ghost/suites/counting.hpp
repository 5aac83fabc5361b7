// What the suites of each framework test.
#pragma once

#include <atomic>
#include <thread>

/// It may return 1 unless it counts carefully.
inline int count_twice(bool carefully) {
  std::atomic<int> count = 0;
  const auto add = [&] { carefully ? void(++count) : count.store(count + 1); };
  std::thread other(add);
  add();
  other.join();
  return count;
}
