// A value for each eight-byte word of the address space, which any thread can find without a lock.
#pragma once

#include <algorithm>
#include <array>
#include <atomic>
#include <cstdint>
#include <memory>

namespace ghost::detail {

/// It is laid out like a page table, so a look-up is three loads and the memory that nobody asks about costs
/// nothing. A `Cell` must be safe for the threads that share it.
template <class Cell>
class word_table {
 public:
  word_table() = default;
  word_table(const word_table&) = delete;
  word_table& operator=(const word_table&) = delete;
  ~word_table() { destroy(root_); }

  /// Null if no word of its page has been made.
  [[gnu::always_inline]] Cell* find(std::uintptr_t address) const {
    const upper_level* upper = root_[index(address, 3)].load(std::memory_order_acquire);
    if (upper == nullptr) return nullptr;
    const lower_level* lower = (*upper)[index(address, 2)].load(std::memory_order_acquire);
    if (lower == nullptr) return nullptr;
    page* cells = (*lower)[index(address, 1)].load(std::memory_order_acquire);
    return cells != nullptr ? &(*cells)[address % page_size / 8] : nullptr;
  }
  [[gnu::always_inline]] Cell& operator[](std::uintptr_t address) {
    Cell* known = find(address);
    return known != nullptr ? *known : make(address);
  }

  /// Calls `visit(word, cell, bytes)` for each word of the range that `find` has. `bytes` has a bit for each
  /// of the word's bytes that is in the range.
  [[gnu::always_inline]] void visit(std::uintptr_t address, std::size_t size, auto visit) const {
    for (const std::uintptr_t end = address + size; address < end;) {
      Cell* cell = find(address);
      if (cell != nullptr) visit(address / 8 * 8, *cell, bytes_of(address, end));
      address = (address | (cell != nullptr ? 7 : page_size - 1)) + 1;
    }
  }
  static std::uint8_t bytes_of(std::uintptr_t address, std::uintptr_t end) {
    return static_cast<std::uint8_t>(((1U << std::min<std::uintptr_t>(end - address, 8)) - 1) << address % 8);
  }

 private:
  static constexpr std::size_t page_size = 4096, fan_out = 4096;
  using page = std::array<Cell, page_size / 8>;
  template <class Child>
  using level = std::array<std::atomic<Child*>, fan_out>;
  using lower_level = level<page>;
  using upper_level = level<lower_level>;

  static std::size_t index(std::uintptr_t address, unsigned height) {
    return (address >> 12 * height) % fan_out;
  }

  template <class Child>
  static Child& child_in(level<Child>& parent, std::size_t at) {
    Child* known = parent[at].load(std::memory_order_acquire);
    if (known != nullptr) return *known;
    auto fresh = std::make_unique<Child>();
    return parent[at].compare_exchange_strong(known, fresh.get()) ? *fresh.release() : *known;
  }
  [[gnu::noinline]] Cell& make(std::uintptr_t address) {
    lower_level& lower = child_in(child_in(root_, index(address, 3)), index(address, 2));
    return child_in(lower, index(address, 1))[address % page_size / 8];
  }
  template <class Child>
  static void destroy(level<Child>& parent) {
    for (const std::atomic<Child*>& slot : parent) {
      Child* const child = slot.load(std::memory_order_relaxed);
      if (child == nullptr) continue;
      if constexpr (!std::is_same_v<Child, page>) destroy(*child);
      delete child;
    }
  }

  level<upper_level> root_{};
};

}  // namespace ghost::detail
