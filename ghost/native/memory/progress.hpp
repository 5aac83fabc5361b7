// What the explorer must learn of a thread's plain accesses, in order to tell whether its loop is waiting.
#pragma once

#include <array>
#include <atomic>
#include <cstdint>
#include <utility>

#include <ghost/native/hooks/hook.hpp>

namespace ghost::detail::native {

/// Whether a thread has changed memory since its last step. A loop that stores the same value each time
/// round, or that puts the old value back, can still be waiting.
class write_log {
 public:
  /// Comes before the word is written.
  [[gnu::always_inline]] void note(std::uintptr_t word) {
    if (changed_) return;
    for (unsigned i = 0; i < size_; ++i) {
      if (words_[i].address == word) return;
    }
    const bits value = *pointer_to<bits>(word);
    // That read may fault, and the program's handler then uses this log too.
    std::atomic_signal_fence(std::memory_order_seq_cst);
    if (size_ == words_.size()) return note_change();
    words_[size_++] = {word, value};
  }
  void note_change() { changed_ = true; }
  bool is_empty() const { return !changed_ && size_ == 0; }

  /// Returns whether anything has changed, and starts afresh.
  bool take() {
    bool changed = std::exchange(changed_, false);
    for (unsigned i = std::exchange(size_, 0); !changed && i-- > 0;)
      changed = *pointer_to<bits>(words_[i].address) != words_[i].value;
    return changed;
  }

 private:
  using bits [[gnu::may_alias]] = std::uint64_t;
  struct old_word {
    std::uintptr_t address;
    std::uint64_t value;
  };

  bool changed_ = false;
  unsigned size_ = 0;
  std::array<old_word, 16> words_{};
};

/// Chooses the plain accesses that are to be steps, so that a loop with no other step neither keeps the other
/// threads from running nor waits for ever unnoticed. It sees only a sample of the accesses.
class step_pacer {
 public:
  /// How many accesses pass before the next sample. It is prime, so that a walk over a table does not look
  /// like polling.
  int stretch() const { return burst_ > 0 ? 0 : 4093; }

  /// Returns whether the sampled access is to be a step.
  bool sample(std::uintptr_t address, bool writes, bool others_live) {
    if (!writes && is_polled(address, 4096)) prolong_burst();
    if (burst_ > 0) return --burst_, true;
    // A thread that computes is interrupted ever more rarely, as each step starts a new segment.
    ++samples;
    return others_live &&
           (samples == 1 || samples == 16 || samples == 256 || samples == 4096 || samples % 16384 == 0);
  }
  /// The next accesses are all steps, from which the explorer can see whether the thread's state recurs.
  void prolong_burst() { burst_ = 64; }

  /// For an atomic read in the set-up: whether there have been so many that only the explorer can judge the
  /// loop.
  bool has_polled(std::uintptr_t address) { return is_polled(address, 1U << 24U); }

  std::uint32_t last_step = 0;  ///< of the execution, when the thread last called into ghost's own types
  unsigned samples = 0;         ///< since the last step that the thread took by itself

 private:
  bool is_polled(std::uintptr_t address, unsigned endless) {
    constexpr unsigned most_between = 64;
    if (address != polled_) {
      if (++other_reads_ < most_between) return false;
      polled_ = address;
      polls_ = 0;
    }
    other_reads_ = 0;
    return ++polls_ % endless == 0;
  }

  std::uintptr_t polled_ = 0;
  unsigned polls_ = 0, other_reads_ = 0, burst_ = 0;
};

}  // namespace ghost::detail::native
