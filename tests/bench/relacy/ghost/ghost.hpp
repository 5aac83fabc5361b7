// Stands in for <ghost/ghost.hpp>, so that Relacy runs the very same workloads.
#pragma once

#include <relacy/relacy.hpp>

namespace ghost {

template <class T>
class atomic {
 public:
  atomic() { store(T{}); }
  T load() { return value_($).load(); }
  void store(T value) { value_($).store(value); }
  bool compare_exchange_strong(T& expected, T desired) {
    return value_($).compare_exchange_strong(expected, desired);
  }

 private:
  rl::atomic<T> value_;
};

template <class T>
class cell {
 public:
  cell() { write(T{}); }
  T read() { return value_($).load(); }
  void write(T value) { value_($).store(value); }

 private:
  rl::var<T> value_;
};

inline void spin() { rl::yield(1, $); }
inline void check(bool condition) { RL_ASSERT(condition); }

}  // namespace ghost
