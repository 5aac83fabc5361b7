// Sets of the threads of one execution, and tables with an entry for each.
//
// The scheduler and the searches combine such sets at every step, and most programs have only a few threads.
// So the first 128 are two words, and the others are in a block on the heap that exists only while it has a
// member.
#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <iterator>
#include <utility>
#include <vector>

namespace ghost::detail {

class thread_set {
 public:
  /// This many threads may live at once: 4,096, and some room for the main thread and its helpers.
  static constexpr unsigned capacity = 4160;
  /// A set of threads below this number allocates nothing.
  static constexpr unsigned few = 128;

  class iterator;

  thread_set() = default;
  [[gnu::always_inline]] thread_set(const thread_set& other)
      : low_(other.low_),
        high_(other.high_),
        rest_(other.rest_ != nullptr ? new block(*other.rest_) : nullptr) {}
  [[gnu::always_inline]] thread_set(thread_set&& other) noexcept
      : low_(other.low_), high_(other.high_), rest_(std::exchange(other.rest_, nullptr)) {}
  [[gnu::always_inline]] thread_set& operator=(thread_set other) noexcept {
    low_ = other.low_;
    high_ = other.high_;
    std::swap(rest_, other.rest_);
    return *this;
  }
  [[gnu::always_inline]] ~thread_set() {
    if (rest_ != nullptr) [[unlikely]]
      delete rest_;
  }
  static thread_set of(unsigned thread) {
    thread_set one;
    one.insert(thread);
    return one;
  }

  bool empty() const { return (low_ | high_) == 0 && rest_ == nullptr; }
  [[gnu::always_inline]] bool contains(unsigned thread) const {
    return (word(thread / 64) & bit_of(thread)) != 0;
  }
  unsigned size() const {
    return std::popcount(low_) + std::popcount(high_) + (rest_ != nullptr ? size_of(*rest_) : 0);
  }
  /// The member that has `n` before it, of which there must be one. So too for `first` and `last`.
  unsigned nth(unsigned n) const;
  unsigned first() const { return low_ != 0 ? std::countr_zero(low_) : nth(0); }
  unsigned last() const {
    return high_ == 0 && rest_ == nullptr ? 63 - std::countl_zero(low_) : nth(size() - 1);
  }
  /// The set as a bit mask, if all its threads are below `limit`, and otherwise zero.
  unsigned mask_below(unsigned limit) const {
    return (high_ | low_ >> limit) == 0 && rest_ == nullptr ? static_cast<unsigned>(low_) : 0;
  }

  [[gnu::always_inline]] void insert(unsigned thread) {
    if (thread < 64) [[likely]] {
      low_ |= bit_of(thread);
    } else if (thread < few) {
      high_ |= bit_of(thread);
    } else {
      rest_ = with(rest_, thread);
    }
  }
  [[gnu::always_inline]] void erase(unsigned thread) {
    if (thread < 64) [[likely]] {
      low_ &= ~bit_of(thread);
    } else if (thread < few) {
      high_ &= ~bit_of(thread);
    } else {
      rest_ = without(rest_, thread);
    }
  }

  [[gnu::always_inline]] friend thread_set operator|(const thread_set& a, const thread_set& b) {
    const bool many = a.rest_ != nullptr || b.rest_ != nullptr;
    return {a.low_ | b.low_, a.high_ | b.high_, many ? union_of(a.rest_, b.rest_) : nullptr};
  }
  [[gnu::always_inline]] friend thread_set operator&(const thread_set& a, const thread_set& b) {
    return {a.low_ & b.low_, a.high_ & b.high_, a.rest_ != nullptr ? common_to(a.rest_, b.rest_) : nullptr};
  }
  [[gnu::always_inline]] friend thread_set operator-(const thread_set& a, const thread_set& b) {
    return {a.low_ & ~b.low_, a.high_ & ~b.high_, a.rest_ != nullptr ? only_in(a.rest_, b.rest_) : nullptr};
  }
  bool operator==(const thread_set& other) const {
    return low_ == other.low_ && high_ == other.high_ &&
           (rest_ == nullptr || other.rest_ == nullptr ? rest_ == other.rest_ : *rest_ == *other.rest_);
  }

  /// A loop goes over a copy, so its body may change the set.
  iterator begin() const;
  static std::default_sentinel_t end() { return {}; }

 private:
  using block = std::array<std::uint64_t, (capacity - few) / 64>;

  thread_set(std::uint64_t low, std::uint64_t high, block* rest) : low_(low), high_(high), rest_(rest) {}

  static std::uint64_t bit_of(unsigned thread) { return std::uint64_t{1} << (thread % 64); }
  [[gnu::always_inline]] std::uint64_t word(unsigned index) const {
    if (index == 0) [[likely]]
      return low_;
    return index == 1 ? high_ : (rest_ != nullptr && index < capacity / 64 ? (*rest_)[index - 2] : 0);
  }

  // These take and give null for a block with no members.
  static unsigned size_of(const block& members);
  [[gnu::cold]] static block* with(block* members, unsigned thread);
  [[gnu::cold]] static block* without(block* members, unsigned thread);
  static block* union_of(const block* a, const block* b);
  static block* common_to(const block* a, const block* b);
  static block* only_in(const block* a, const block* b);

  std::uint64_t low_ = 0, high_ = 0;
  block* rest_ = nullptr;
};

class thread_set::iterator {
 public:
  [[gnu::always_inline]] explicit iterator(thread_set members)
      : members_(std::move(members)), left_(members_.low_) {
    find_word();
  }

  unsigned operator*() const { return 64 * word_ + std::countr_zero(left_); }
  [[gnu::always_inline]] void operator++() {
    left_ &= left_ - 1;
    find_word();
  }
  bool operator==(std::default_sentinel_t /*end*/) const { return left_ == 0; }

 private:
  [[gnu::always_inline]] void find_word() {
    while (left_ == 0 && word_ + 1 < (members_.rest_ != nullptr ? capacity : few) / 64)
      left_ = members_.word(++word_);
  }

  thread_set members_;
  std::uint64_t left_;
  unsigned word_ = 0;
};

inline thread_set::iterator thread_set::begin() const { return iterator(*this); }

/// It grows as far as it is used. A reference to an entry lasts until a later one is first used.
template <std::semiregular T>
class per_thread {
 public:
  [[gnu::always_inline]] T& operator[](unsigned thread) {
    if (thread >= entries_.size()) [[unlikely]]
      entries_.resize(thread + 1);
    return entries_[thread];
  }
  T operator[](unsigned thread) const { return thread < entries_.size() ? entries_[thread] : T{}; }
  void clear() { entries_.clear(); }

 private:
  std::vector<T> entries_;
};

}  // namespace ghost::detail
