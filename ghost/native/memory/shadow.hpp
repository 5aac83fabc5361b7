// What has been done to each word of the program's memory, as far as a later access could race with it.
//
// Eight bytes of memory have one `cell`, with a stamp for their writes and one for their reads. A stamp is
// the number of a `mark`, which says who and when, with a mask of the bytes. Where one mark is not enough,
// the stamp names an immutable list of stamps, which neighbouring cells can share.
//
// Marks are numbered in the order in which they are made. So all of an earlier execution's stamps lie below a
// floor, and forgetting them takes no time. A copying collector keeps the number of marks in proportion to
// the memory that is in use, however long an execution runs.
//
// The storage is one private mapping, which has no pointer into any heap. A forked process has its own copy.
#pragma once

#include <algorithm>
#include <bit>
#include <concepts>
#include <cstdint>
#include <span>
#include <utility>

#include <ghost/memory/vector_clock.hpp>
#include <ghost/native/memory/heap.hpp>

namespace ghost::detail::native {

using stamp = std::uint32_t;
/// The part of a stamp that is its mask.
inline constexpr stamp all_bytes = 0xff;
inline constexpr std::uintptr_t word_size = 8;

/// The mask for these bytes, which lie in one word.
constexpr stamp bytes_of_word(std::uintptr_t address, std::size_t size) {
  return ((1U << size) - 1) << address % word_size;
}

struct alignas(word_size) cell {
  stamp write = 0, read = 0;
  bool operator==(cell other) const {
    return std::bit_cast<std::uint64_t>(*this) == std::bit_cast<std::uint64_t>(other);
  }
};

struct mark {
  enum class kind : std::uint8_t {
    access,
    unannounced,  ///< one that had no hook; see probes.hpp
    allocation,   ///< counts as a write of the new block
    anchor,       ///< no access: the bytes are an atomic or a lock, whose accesses are in its own record
    list,
    moved,  ///< only during a collection
  };

  kind what = kind::access;
  std::uint16_t thread = 0;  ///< its index in vector clocks
  std::uint32_t count =
      0;           ///< the length of a list, an anchor's ordinal, or the new stamp of a mark that has moved
  epoch when = 0;  ///< or the position of a list
  void* about = nullptr;  ///< the `call_node` of an access, if sites are kept; an anchor's record; or an
                          ///< instruction that has no hook
};

/// Finds cells. Page 0 stands for all memory that has no page of its own yet, and stays empty.
struct cell_table {
  static constexpr unsigned address_bits = 48, page_bits = GHOST_DETAIL_ARENA_BITS < 32 ? 16 : 12;
  static constexpr std::uintptr_t page_size = std::uintptr_t{1} << page_bits;

  [[gnu::always_inline]] std::uint32_t& page_of(std::uintptr_t address) const {
    return directory[address << (64 - address_bits) >> (64 - address_bits + page_bits)];
  }
  [[gnu::always_inline]] cell& at(std::uintptr_t page, std::uintptr_t address) const {
    return *reinterpret_cast<cell*>(pages + (page << page_bits) + (address & (page_size - word_size)));
  }

  std::uint32_t* directory = nullptr;
  char* pages = nullptr;
};

class shadow_memory : public cell_table {
 public:
  /// The size of the zeroed memory that it needs.
  static std::size_t room();
  explicit shadow_memory(char* memory);

  /// Forgets every mark, in constant time on average. Returns whether the numbers have started again.
  bool clear();

  /// `owner` is one more than the index of the thread whose stack or thread-local storage it is, or zero.
  /// Returns zero if there is no room.
  std::uint32_t add_page(std::uintptr_t address, unsigned owner);
  [[gnu::always_inline]] unsigned owner_of(std::uint32_t page) const { return owners_[page]; }
  /// Whether a thread other than the owner has used the word.
  [[gnu::always_inline]] bool is_shared(const cell& of) const {
    const std::size_t index = index_of(of);
    return (shared_[index / 64] >> index % 64 & 1U) != 0;
  }
  void flip_shared(const cell& of) { shared_[index_of(of) / 64] ^= std::uint64_t{1} << index_of(of) % 64; }

  /// Calls `visit(cell, address of the word, mask)` for the words of the span that have a page.
  template <std::invocable<cell&, std::uintptr_t, stamp> Visit>
  [[gnu::always_inline]] void for_each_cell(std::uintptr_t begin, std::size_t size, Visit visit) const {
    if (size - 1 < word_size - begin % word_size) {
      if (const std::uint32_t page = page_of(begin); page != 0)
        visit(at(page, begin), begin - begin % word_size, bytes_of_word(begin, size));
      return;
    }
    for (const std::uintptr_t end = begin + size; begin < end;) {
      const std::uintptr_t stop = std::min(end, (begin | (page_size - 1)) + 1);
      if (const std::uint32_t page = page_of(begin); page != 0) {
        cell* next = &at(page, begin);
        std::uintptr_t word = begin - begin % word_size;
        stamp bytes = all_bytes << begin % word_size & all_bytes;
        for (; word < stop; word += word_size, bytes = all_bytes)
          visit(*next++, word, stop - word < word_size ? bytes & bytes_of_word(0, stop - word) : bytes);
      }
      begin = stop;
    }
  }

  [[gnu::always_inline]] bool is_empty(stamp word) const { return word < floor_; }
  [[gnu::always_inline]] mark& mark_of(stamp word) const { return marks_[(word - floor_) >> 8U]; }
  /// The stamps that a word of a cell stands for.
  [[gnu::always_inline]] std::span<const stamp> stamps_in(const stamp& word) const {
    if (is_empty(word)) return {};
    const mark& known = mark_of(word);
    return known.what == mark::kind::list ? std::span<const stamp>(lists_ + known.when, known.count)
                                          : std::span(&word, 1);
  }

  /// Returns its stamp, with an empty mask.
  [[gnu::always_inline]] stamp add(const mark& fresh) {
    mark_of(next_) = fresh;
    return std::exchange(next_, next_ + all_bytes + 1);
  }

  /// What the word becomes when each mark for which `is_dropped` loses `bytes`, and `fresh` is added unless
  /// it is zero. A list's own mask has the bytes of its stamps from `recent` on.
  [[gnu::always_inline]] stamp rewritten(stamp word, stamp bytes, stamp fresh, stamp recent,
                                         std::predicate<const mark&> auto is_dropped) {
    stamp* const first = lists_ + listed_;
    stamp* out = first;
    bool differs = fresh != 0;
    stamp mask = fresh >= recent ? fresh : 0;
    for (stamp each : stamps_in(word)) {
      if ((each & bytes) != 0 && is_dropped(mark_of(each))) each &= ~bytes, differs = true;
      if (each >= recent) mask |= each;
      if ((each ^ fresh) <= all_bytes) {
        fresh |= each;
      } else if ((each & all_bytes) != 0) {
        *out++ = each;
      }
    }
    if (!differs) return word;
    if (out == first) return fresh;
    if (fresh != 0) *out++ = fresh;
    return out == first + 1 ? *first : add_list(out - first) | (mask & all_bytes);
  }

  /// A list like this one, but for its last stamp.
  stamp with_last(std::span<const stamp> list, stamp last) {
    // The compiler is not to call `memmove`, which is a hook.
    volatile stamp* out = lists_ + listed_;
    for (const stamp each : list.first(list.size() - 1)) *out++ = each;
    *out = last;
    return add_list(list.size()) | (last & all_bytes);
  }

  /// Once this is so, `collect` must come before more than a few thousand further marks.
  [[gnu::always_inline]] bool is_full() const { return next_ >= marks_due_ || listed_ >= lists_due_; }
  /// Gives the marks that are in use new numbers, so no stamp from before may be used again.
  void collect();
  /// There were more marks in use than stamps can number, so some accesses were forgotten.
  bool overflowed = false;

 private:
  std::size_t index_of(const cell& known) const { return &known - reinterpret_cast<const cell*>(pages); }
  stamp add_list(std::size_t length) {
    const mark list{mark::kind::list, 0, static_cast<std::uint32_t>(length), listed_};
    listed_ += length;
    return add(list);
  }
  stamp moved(stamp word, stamp old_floor);
  void plan_collection();

  mark *marks_, *spare_marks_;
  stamp *lists_, *spare_lists_;
  std::uint16_t* owners_;  ///< by page
  std::uint64_t* shared_;  ///< a bit for each cell
  stamp floor_ = all_bytes + 1, next_ = floor_, marks_due_ = 0;
  std::size_t listed_ = 0, lists_due_ = 0;
  std::uint32_t page_count_ = 1;
};

}  // namespace ghost::detail::native
