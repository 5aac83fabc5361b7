// The accesses to ordinary memory that a later access could race with, in words of eight bytes.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <vector>

#include <ghost/memory/happens_before.hpp>
#include <ghost/runtime/address_map.hpp>

namespace ghost::detail {

class shadow_memory {
 public:
  enum class kind : std::uint8_t {
    read,
    write,
    atomic_write,  ///< kept for plain reads; plain writes ask the location's record
    anchor,        ///< no access: these bytes are a location with a record of its own
  };
  struct entry {
    kind what;
    std::uint8_t thread = 0;
    std::uint8_t bytes = 0;  ///< a mask
    std::uint32_t next = 0;
    epoch when = 0;           ///< an anchor keeps the location's last known value here
    void* context = nullptr;  ///< the calls around the access, or an anchor's record
    std::uintptr_t instruction = 0;
  };

  /// Takes constant time, and keeps the storage.
  void clear() {
    index_.clear();
    pages_.clear();
    entries_.resize(1);
    spare_ = 0;
    last_page_ = ~std::uintptr_t{0};
  }
  std::size_t bytes_used() const { return entries_.size() * sizeof(entry) + pages_.size() * sizeof(page); }

  /// Calls `meet(earlier, address)` for each entry that overlaps the span, with the first byte that they
  /// share. If it returns true, the entry loses the bytes in the span. Then adds `fresh`, if there is one.
  template <class Meet>
  [[gnu::always_inline]] void visit(std::uintptr_t begin, std::size_t size, const entry* fresh, Meet meet) {
    if (begin % word + size <= word) [[likely]]
      return visit_word(begin, size, fresh, meet);
    visit_words(begin, begin + size, fresh, meet);
  }

 private:
  static constexpr std::uintptr_t word = 8, page_size = 64 * word;
  struct page {
    std::uintptr_t number;
    std::array<std::uint32_t, page_size / word> heads;
  };

  [[gnu::always_inline]] page* find_page(std::uintptr_t number, bool make) {
    if (number != last_page_) {
      const std::uint32_t* known = index_.find(number);
      if (known == nullptr && !make) return nullptr;
      last_index_ = known != nullptr ? *known : add_page(number);
      last_page_ = number;
    }
    return &pages_[last_index_];
  }
  [[gnu::noinline]] std::uint32_t add_page(std::uintptr_t number) {
    pages_.push_back({number, {}});
    return index_[number] = static_cast<std::uint32_t>(pages_.size() - 1);
  }

  template <class Meet>
  [[gnu::noinline]] void visit_words(std::uintptr_t begin, std::uintptr_t end, const entry* fresh,
                                     Meet meet) {
    const auto visit_page = [&](std::uintptr_t number) {
      if (find_page(number, fresh != nullptr) == nullptr) return;
      const std::uintptr_t stop = std::min(end, (number + 1) * page_size);
      for (std::uintptr_t at = std::max(begin, number * page_size); at < stop; at += word - at % word)
        visit_word(at, std::min(stop - at, word - at % word), fresh, meet);
    };
    // A large block that is freed may have been touched in a few places only.
    if (fresh == nullptr && (end - begin) / page_size > pages_.size()) {
      for (const page& used : pages_) visit_page(used.number);
    } else {
      for (std::uintptr_t number = begin / page_size; number * page_size < end; ++number) visit_page(number);
    }
  }

  template <class Meet>
  [[gnu::always_inline]] void visit_word(std::uintptr_t at, std::size_t size, const entry* fresh,
                                         Meet& meet) {
    page* const home = find_page(at / page_size, fresh != nullptr);
    if (home == nullptr) return;
    const auto bytes = static_cast<std::uint8_t>(((1U << size) - 1) << at % word);
    std::uint32_t& head = home->heads[at % page_size / word];
    for (std::uint32_t* link = &head; *link != 0;) {
      entry& earlier = entries_[*link];
      const unsigned shared = earlier.bytes & bytes;
      if (shared != 0 && meet(earlier, at - at % word + std::countr_zero(shared)))
        earlier.bytes &= static_cast<std::uint8_t>(~bytes);
      if (fresh != nullptr && is_same_access(earlier, *fresh)) {
        earlier.bytes |= bytes;
        fresh = nullptr;
      }
      if (earlier.bytes != 0) {
        link = &earlier.next;
      } else {
        const std::uint32_t gone = std::exchange(*link, earlier.next);
        earlier.next = std::exchange(spare_, gone);
      }
    }
    if (fresh == nullptr) return;
    if (spare_ == 0) {
      spare_ = static_cast<std::uint32_t>(entries_.size());
      entries_.emplace_back();
    }
    const std::uint32_t slot = std::exchange(spare_, entries_[spare_].next);
    entries_[slot] = *fresh;
    entries_[slot].bytes = bytes;
    entries_[slot].next = std::exchange(head, slot);
  }

  static bool is_same_access(const entry& a, const entry& b) {
    return a.instruction == b.instruction && a.when == b.when && a.context == b.context &&
           a.thread == b.thread && a.what == b.what;
  }

  address_map<std::uint32_t> index_;
  std::vector<page> pages_;
  std::vector<entry> entries_ = std::vector<entry>(1);  ///< number 0 ends a list
  std::uint32_t spare_ = 0, last_index_ = 0;
  std::uintptr_t last_page_ = ~std::uintptr_t{0};
};

}  // namespace ghost::detail
