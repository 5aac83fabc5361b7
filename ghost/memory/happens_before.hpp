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
  static_assert(std::memory_order_acquire < std::memory_order_release &&
                std::memory_order_release < std::memory_order_acq_rel);
  return order >= std::memory_order_release;
}

/// What one thread knows. A store carries the clock that its release sequence has released.
class thread_clocks {
 public:
  unsigned index = 0;

  /// Starts a thread whose events follow `after`, and are numbered from `first` on.
  void start(unsigned thread, const vector_clock& after, epoch first = 1) {
    index = thread;
    latest_ = first;
    others_ = after;
    fenced_.clear();
    readable_.clear();
  }
  /// Every event begins with this.
  void tick() { ++latest_; }
  epoch latest() const { return latest_; }
  [[gnu::always_inline]] bool knows(unsigned thread, epoch when) const {
    return thread == index || when <= others_[thread];
  }

  /// Everything that happens before the thread's latest event, and that event.
  const vector_clock& now() const {
    others_.raise(index, latest_);
    return others_;
  }
  void learn(const vector_clock& released) { others_.join(released); }
  /// Takes back what it has learnt since `now` gave that.
  void unlearn(const vector_clock& before) { others_ = before; }

  [[gnu::always_inline]] void load(const vector_clock& carried, std::memory_order order) {
    (acquires(order) ? others_ : readable_).join(carried);
  }
  /// Only a read-modify-write continues the release sequence that is in `carried`.
  [[gnu::always_inline]] void store(vector_clock& carried, std::memory_order order, bool continues) const {
    const bool releasing = releases(order);
    if (continues) {
      carried.join(releasing ? others_ : fenced_);
    } else {
      carried = releasing ? others_ : fenced_;
    }
    if (releasing) carried.raise(index, latest_);
  }
  void fence(std::memory_order order) {
    if (acquires(order)) others_.join(readable_);
    if (releases(order)) fenced_ = now();
  }

 private:
  epoch latest_ = 0;
  mutable vector_clock others_;  ///< its entry for this thread is brought up to date only by `now`
  vector_clock fenced_;          ///< `now` at the last release fence, which later relaxed stores carry
  vector_clock readable_;        ///< what relaxed loads have read, which the next acquire fence learns
};

}  // namespace ghost::detail
