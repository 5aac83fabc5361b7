// A vector clock.
#pragma once

#include <algorithm>
#include <cstdint>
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
  vector_clock& operator=(const vector_clock& other) {
    if (this == &other) return *this;
    clear();
    join(other);
    return *this;
  }
  vector_clock& operator=(vector_clock&& other) noexcept {
    swap(other);
    return *this;
  }
  ~vector_clock() { delete[] epochs_; }

  epoch operator[](unsigned thread) const { return thread < size_ ? epochs_[thread] : 0; }
  unsigned size() const { return size_; }
  void clear() { size_ = 0; }

  /// Makes the entry at least `to`.
  void raise(unsigned thread, epoch to) {
    if (thread >= size_) widen(thread + 1);
    epochs_[thread] = std::max(epochs_[thread], to);
  }
  /// The entry must have been raised before.
  epoch tick(unsigned thread) { return ++epochs_[thread]; }

  void join(const vector_clock& other) {
    if (other.size_ > size_) widen(other.size_);
    epoch* mine = epochs_;
    const epoch* theirs = other.epochs_;
    for (unsigned i = 0, end = other.size_; i < end; i += block) {
      for (unsigned j = 0; j < block; ++j) raise_entry(mine[i + j], theirs[i + j]);
    }
  }

 private:
  /// Sizes are multiples of this, so that the loops unroll and branch alike for most programs.
  static constexpr unsigned block = 4;

  static void raise_entry(epoch& mine, epoch theirs) { mine = mine < theirs ? theirs : mine; }

  void widen(unsigned size) {
    size = (size + block - 1) / block * block;
    if (size > capacity_) reserve(size);
    do {
      for (unsigned j = 0; j < block; ++j) epochs_[size_ + j] = 0;
      size_ += block;
      asm("" : "+r"(size));  // Keeps the loop from becoming a call of memset.
    } while (size_ < size);
  }
  [[gnu::noinline]] void reserve(unsigned capacity) {
    auto* wider = new epoch[capacity];
    std::copy_n(epochs_, size_, wider);
    delete[] std::exchange(epochs_, wider);
    capacity_ = capacity;
  }
  void swap(vector_clock& other) noexcept {
    std::swap(epochs_, other.epochs_);
    std::swap(size_, other.size_);
    std::swap(capacity_, other.capacity_);
  }

  epoch* epochs_ = nullptr;
  unsigned size_ = 0, capacity_ = 0;
};

}  // namespace ghost::detail
