// The client that both locks serve.
#pragma once

#include <clients/pluscal/derived_lock.hpp>

namespace ghost::clients::simulated {

/// I: ∃n. count ↦ n
extern const predicate<void(const cell<int>& count)> owns_count;

/// Each of `threads` threads adds one to `count`, `rounds` times, under a lock that protects `owns_count`.
void count_under(const derived_lock& guard, cell<int>& count, int threads, int rounds);

template <class Lock>
void count_under(Lock& inner, int threads, int rounds) {
  cell<int> count{0};
  label(count, "count");
  const derived_lock guard(inner, owns_count.bind(count));
  count_under(guard, count, threads, rounds);
}

}  // namespace ghost::clients::simulated
