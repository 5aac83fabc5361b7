// Happens-before, as C++20 derives it from the memory orders that a program wrote.
#pragma once

#include <atomic>

#include <ghost/memory/vector_clock.hpp>

namespace ghost::detail {

/// Consume counts as acquire, as it does in every compiler.
constexpr bool acquires(std::memory_order order) {
  return order != std::memory_order_relaxed && order != std::memory_order_release;
}
constexpr bool releases(std::memory_order order) {
  return order == std::memory_order_release || order == std::memory_order_acq_rel ||
         order == std::memory_order_seq_cst;
}

/// What one thread knows. A store carries the clock that its release sequence has released.
struct thread_clocks {
  unsigned index = 0;
  vector_clock now;       ///< everything that happens before the thread's latest event, and that event
  vector_clock fenced;    ///< `now` at the last release fence, which later relaxed stores carry
  vector_clock readable;  ///< what relaxed loads have read, which the next acquire fence adds to `now`

  /// Starts a thread whose events follow `after`, and are numbered from `first` on.
  void start(unsigned thread, const vector_clock& after, epoch first = 1) {
    index = thread;
    now = after;
    now.raise(thread, first);
    fenced.clear();
    readable.clear();
  }
  /// Every event begins with this.
  epoch tick() { return now.tick(index); }
  epoch latest() const { return now[index]; }
  bool knows(unsigned thread, epoch when) const { return when <= now[thread]; }

  void load(const vector_clock& carried, std::memory_order order) {
    (acquires(order) ? now : readable).join(carried);
  }
  /// Only a read-modify-write continues the release sequence that is in `carried`.
  void store(vector_clock& carried, std::memory_order order, bool continues) const {
    if (!continues) carried.clear();
    carried.join(releases(order) ? now : fenced);
  }
  void fence(std::memory_order order) {
    if (acquires(order)) now.join(readable);
    if (releases(order)) fenced = now;
  }
};

}  // namespace ghost::detail
