// A set of the threads of one execution.
#pragma once

#include <bit>
#include <cstdint>

namespace ghost::detail {

class thread_set {
 public:
  /// An execution may start this many threads, the main one included.
  static constexpr unsigned capacity = 128;

  thread_set() = default;
  static thread_set of(unsigned thread) {
    const std::uint64_t bit = std::uint64_t{1} << (thread % 64);
    return {thread < 64 ? bit : 0, thread < 64 ? 0 : bit};
  }

  bool empty() const { return (low_ | high_) == 0; }
  bool contains(unsigned thread) const { return (((thread < 64 ? low_ : high_) >> (thread % 64)) & 1U) != 0; }
  unsigned size() const { return std::popcount(low_) + std::popcount(high_); }
  /// The set must not be empty.
  unsigned first() const { return low_ != 0 ? std::countr_zero(low_) : 64 + std::countr_zero(high_); }
  unsigned last() const { return high_ != 0 ? 127 - std::countl_zero(high_) : 63 - std::countl_zero(low_); }
  /// The set as a bit mask, if all its threads are below `limit`, and otherwise zero.
  unsigned mask_below(unsigned limit) const {
    return high_ == 0 && low_ >> limit == 0 ? static_cast<unsigned>(low_) : 0;
  }

  void insert(unsigned thread) { *this = *this | of(thread); }
  void erase(unsigned thread) { *this = *this - of(thread); }

  friend thread_set operator|(thread_set a, thread_set b) { return {a.low_ | b.low_, a.high_ | b.high_}; }
  friend thread_set operator&(thread_set a, thread_set b) { return {a.low_ & b.low_, a.high_ & b.high_}; }
  friend thread_set operator-(thread_set a, thread_set b) { return {a.low_ & ~b.low_, a.high_ & ~b.high_}; }
  bool operator==(const thread_set&) const = default;

  // A set is its own iterator: what is left to visit.
  thread_set begin() const { return *this; }
  static thread_set end() { return {}; }
  unsigned operator*() const { return first(); }
  void operator++() {
    if (low_ != 0) {
      low_ &= low_ - 1;
    } else {
      high_ &= high_ - 1;
    }
  }

 private:
  thread_set(std::uint64_t low, std::uint64_t high) : low_(low), high_(high) {}

  std::uint64_t low_ = 0, high_ = 0;
};

}  // namespace ghost::detail
