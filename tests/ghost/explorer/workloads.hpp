// Small concurrent programs whose sizes under exhaustive search are known.
#pragma once

#include <array>
#include <cstdint>

#include <tests/bench/workloads.hpp>

namespace workloads {

/// Runs `body(0)` to `body(count - 1)` in parallel.
template <class Body>
void in_parallel(int count, const Body& body) {
  std::array<ghost::thread, 16> threads;
  for (int i = 0; i < count; ++i) threads[i] = ghost::thread([&body, i] { body(i); });
  for (int i = 0; i < count; ++i) threads[i].join();
}

// Each of these four returns a number that tells its Mazurkiewicz traces apart.

inline std::uint64_t readers(int n) {
  ghost::atomic<int> x;
  std::uint64_t trace = 0;
  in_parallel(n + 1, [&](int i) {
    if (i == 0) return x.store(1);
    const std::uint64_t seen = x.load();
    trace |= seen << i;
  });
  return trace;
}

inline std::uint64_t lastzero(int n) {
  std::array<ghost::atomic<int>, 16> cells;
  std::uint64_t trace = 0;
  in_parallel(n + 1, [&](int j) {
    if (j == 0) {
      int i = n;
      while (cells[i].load() != 0) --i;
      trace |= static_cast<std::uint64_t>(i) << 32U;
    } else {
      const int seen = cells[j - 1].load();
      trace |= std::uint64_t{seen != 0} << j;
      cells[j].store(seen + 1);
    }
  });
  return trace;
}

inline std::uint64_t ainc(int n) {
  ghost::atomic<int> x;
  std::uint64_t trace = 0;
  in_parallel(n, [&](int i) {
    const std::uint64_t seen = x.fetch_add(1);
    trace |= seen << (4 * i);
  });
  return trace;
}

inline std::uint64_t casrot(int n) {
  ghost::atomic<int> x;
  std::uint64_t trace = 0;
  in_parallel(n, [&](int i) {
    int seen = i;
    x.compare_exchange_strong(seen, i + 1);
    trace |= static_cast<std::uint64_t>(seen) << (4 * i);
  });
  return trace;
}

template <class Program>
void on_three_threads() {
  Program program;
  in_parallel(3, [&](int i) { program.run(i); });
  program.check();
}
inline void counter() { on_three_threads<counter_program>(); }
inline void spin_lock() { on_three_threads<spin_lock_program>(); }
inline void dartino() { on_three_threads<dartino_program>(); }
inline void helping_stack() { on_three_threads<helping_stack_program>(); }

}  // namespace workloads
