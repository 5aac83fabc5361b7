// The blocks that an execution has freed.
//
// A freed block is kept back, so that a later use of it is seen, and so that the allocator never decides
// whether an address comes back. The explorer decides that. It offers only blocks that an atomic has pointed
// into, since only then can a CAS be fooled. A long execution gives the oldest blocks back, so the memory
// here is bounded.
#pragma once

#include <cstdint>
#include <cstring>
#include <span>
#include <vector>

#include <ghost/runtime/address_map.hpp>

namespace ghost::detail {

/// A block as the program asked for it.
struct block_extent {
  void* address = nullptr;
  std::size_t size = 0, alignment = 0;

  /// Blocks of one shape can stand in for each other. Never zero.
  std::uint64_t shape() const { return (size + 1) ^ (alignment << 40U); }
};

class quarantine {
 public:
  /// An atomic has this value. Each word of it may point into a block, with a tag in its lowest four or
  /// highest sixteen bits.
  [[gnu::always_inline]] void published(const void* value, std::size_t size) {
    for (std::uint64_t word = 0, offset = 0; offset + sizeof word <= size; offset += sizeof word) {
      std::memcpy(&word, static_cast<const char*>(value) + offset, sizeof word);
      word &= 0x0000'ffff'ffff'fff0U;
      if (word - lowest_ < span_) note_published(word);
    }
  }
  /// No atomic has pointed into a block that has just been allocated.
  void allocated(const block_extent& block) {
    if (published_.size() != 0) take_published(block);
  }

  /// Returns whether it may be reused. In a `stopped` execution it may not, and may still be read.
  bool keep(const block_extent& block, bool stopped);
  /// The oldest block, if more than `most_bytes` are kept, or else null. It becomes the caller's to free.
  void* overflow(std::size_t most_bytes) { return kept_bytes_ > most_bytes ? take_oldest() : nullptr; }

  /// One that is to follow it soon, or null.
  const void* upcoming() { return numbered(first_ + 8).address; }
  /// How many blocks of this shape are on offer.
  unsigned reusable(std::uint64_t shape);
  /// Takes the n-th most recently freed block of this shape, counted from 1.
  void* reuse(std::uint64_t shape, unsigned n);
  /// Only at the end of an execution. If the block is kept, it becomes the caller's to free.
  bool withhold(void* block);

  /// After a violation, destructors may walk through freed blocks. ASan is not to end the process for that.
  void forgive();
  /// Frees what is kept.
  void clear();
  /// No block lies outside these.
  void set_addresses(std::span<const char> addresses) {
    lowest_ = key_of(addresses.data()), span_ = addresses.size();
  }

 private:
  /// Blocks are numbered from 1 in the order in which they were freed.
  struct kept_block {
    void* address;  ///< null once it has been taken
    std::size_t weight;
    std::uint64_t older;  ///< the reusable block of its shape that was freed before it
  };

  void note_published(std::uint64_t address);
  /// Returns whether an atomic has pointed into the block, and forgets that.
  bool take_published(const block_extent& block);
  kept_block& numbered(std::uint64_t number) { return ring_[number & (ring_.size() - 1)]; }
  void* take(kept_block& block);
  void* take_oldest();

  std::uint64_t lowest_ = 1U << 22U, span_ = std::uint64_t{1} << 48U;  ///< most counters stay below
  address_map<std::uint64_t> published_;  ///< for each KiB, a bit for each 16 bytes
  std::vector<kept_block> ring_ = std::vector<kept_block>(16);
  std::uint64_t first_ = 1, end_ = 1;
  std::size_t kept_bytes_ = 0;
  address_map<std::uint64_t> newest_;   ///< the last reusable block of each shape
  address_map<std::uint64_t> numbers_;  ///< by address; made for `withhold`
};

}  // namespace ghost::detail
