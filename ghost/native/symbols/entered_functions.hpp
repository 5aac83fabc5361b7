// The instrumented functions that have run. Each is known by the address after its call to the hook for
// entering.
#pragma once

#include <concepts>
#include <cstdint>
#include <span>

namespace ghost::detail::native {

/// A set with open addressing, whose insertion calls nothing and so leaves nothing on the program's stack.
class entered_functions {
 public:
  entered_functions();
  entered_functions(const entered_functions&) = delete;
  entered_functions& operator=(const entered_functions&) = delete;
  ~entered_functions();

  void add(std::uintptr_t entry) {
    add_if(entry, [] { return true; });
  }
  /// `counts` is asked only about a new one.
  [[gnu::always_inline]] void add_if(std::uintptr_t entry, std::predicate auto counts) {
    for (std::size_t slot = slot_of(entry); memory_->slots[slot] != entry; slot = (slot + 1) % slot_count) {
      if (memory_->slots[slot] != 0) continue;
      if (is_full() || !counts()) return;
      memory_->slots[slot] = memory_->in_order[count_++] = entry;
      return;
    }
  }
  std::span<const std::uintptr_t> all() const { return {memory_->in_order, count_}; }
  bool is_full() const { return count_ == capacity; }
  void clear();

  static constexpr std::size_t capacity = 1U << 19U;

 private:
  static constexpr std::size_t slot_count = 2 * capacity;
  /// Neighbours in the code are neighbours here, which keeps the pages in use few.
  static std::size_t slot_of(std::uintptr_t entry) { return entry / 32 % slot_count; }

  struct layout {
    std::uintptr_t slots[slot_count], in_order[capacity];  // NOLINT(modernize-avoid-c-arrays)
  };
  layout* memory_;
  std::size_t count_ = 0;
};

}  // namespace ghost::detail::native
