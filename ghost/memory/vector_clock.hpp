// A vector clock.
#pragma once

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <utility>

namespace ghost::detail {

/// Counts one thread's events, from 1.
using epoch = std::uint64_t;

/// For each thread, the last of its events that is known. Clearing keeps the storage, so reuse never
/// allocates.
class vector_clock {
 public:
  vector_clock() = default;
  vector_clock(const vector_clock& other) { *this = other; }
  vector_clock(vector_clock&& other) noexcept { swap(other); }
  // NOLINTNEXTLINE(bugprone-unhandled-self-assignment): it copies each entry onto itself
  [[gnu::always_inline]] vector_clock& operator=(const vector_clock& other) {
    head_ = other.head_;
    if ((tail_size_ | other.tail_size_) != 0) [[unlikely]]
      copy_tail(other);
    return *this;
  }
  vector_clock& operator=(vector_clock&& other) noexcept {
    swap(other);
    return *this;
  }
  ~vector_clock() { delete[] tail_; }

  [[gnu::always_inline]] epoch operator[](unsigned thread) const {
    if (thread < block::size) [[likely]]
      return head_[thread];
    return thread < size() ? tail_[thread / block::size - 1][thread % block::size] : 0;
  }
  /// Entries from this one on are zero.
  unsigned size() const { return (tail_size_ + 1) * block::size; }
  void clear() {
    head_ = {};
    tail_size_ = 0;
  }

  /// Makes the entry at least `to`.
  [[gnu::always_inline]] void raise(unsigned thread, epoch to) {
    if (thread < block::size) [[likely]]
      return head_.raise(thread, to);
    if (thread >= size()) widen(thread / block::size);
    tail_[thread / block::size - 1].raise(thread % block::size, to);
  }

  [[gnu::always_inline]] void join(const vector_clock& other) {
    head_.join(other.head_);
    if (other.tail_size_ != 0) [[unlikely]]
      join_tail(other);
  }

 private:
  /// Doubles count exactly up to 2^53, and unlike 64-bit integers have a vector maximum in baseline x86-64.
  struct block {
    static constexpr unsigned size = 4;
    using pair [[gnu::vector_size(16)]] = double;
    pair low = {}, high = {};

    epoch operator[](unsigned i) const {
      double count = 0;
      std::memcpy(&count, reinterpret_cast<const char*>(this) + i * sizeof count, sizeof count);
      return static_cast<std::int64_t>(count);
    }
    [[gnu::always_inline]] void join(const block& other) {
      low = low > other.low ? low : other.low;
      high = high > other.high ? high : other.high;
    }
    /// In whole vectors, as loading one just after storing a part of it would stall.
    [[gnu::always_inline]] void raise(unsigned i, epoch to) {
      static constexpr pair units[] = {{1, 0}, {0, 0}, {0, 1}, {0, 0}, {0, 0}, {1, 0}, {0, 0}, {0, 1}};
      const auto count = static_cast<double>(static_cast<std::int64_t>(to));
      join({units[std::size_t{2} * i] * count, units[std::size_t{2} * i + 1] * count});
    }
  };

  void reserve(unsigned blocks);
  void widen(unsigned blocks);
  void copy_tail(const vector_clock& other);
  void join_tail(const vector_clock& other);
  void swap(vector_clock& other) noexcept {
    std::swap(head_, other.head_);
    std::swap(tail_, other.tail_);
    std::swap(tail_size_, other.tail_size_);
    std::swap(tail_capacity_, other.tail_capacity_);
  }

  block head_;  ///< enough for most scenarios
  block* tail_ = nullptr;
  unsigned tail_size_ = 0, tail_capacity_ = 0;
};

}  // namespace ghost::detail
