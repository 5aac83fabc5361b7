// The blocks that one execution has allocated and freed.
#pragma once

#include <cstdint>
#include <vector>

#include <ghost/runtime/address_map.hpp>

namespace ghost::detail {

/// A freed block is kept until the execution ends, so malloc never decides whether an address comes back. The
/// explorer may reuse a block that an atomic has pointed into, since only then can a CAS be fooled.
class quarantine {
 public:
  /// Blocks of one shape can stand in for each other. Never zero.
  static std::uint64_t shape_of(std::size_t size, std::size_t alignment) {
    return (size + 1) ^ (alignment << 40U);
  }

  void allocated(void* block, std::size_t size, std::size_t alignment);
  /// An atomic has this value. Each word of it may point into a block, with a tag in its lowest four or
  /// highest sixteen bits.
  [[gnu::always_inline]] void published(const void* value, std::size_t size) {
    if (size >= sizeof(void*) && (!log_.empty() || blocks_.size() > 0 || has_older_blocks))
      log_words(value, size);
  }

  /// For a block that is older than the execution, just before it is released.
  void adopt(void* block, std::size_t size) {
    read_log();
    blocks_[key_of(block)] = {size, shape_of(size, 0)};
  }
  bool has_older_blocks = false;

  enum class fate { freed, kept, reusable, freed_twice };
  /// Sets `shape` if the block is reusable.
  fate release(void* block, bool stopped, std::uint64_t& shape);

  /// The address and size of each block that has not been freed.
  std::vector<std::pair<std::uint64_t, std::uint64_t>> live();

  unsigned reusable(std::uint64_t shape) const;
  /// Takes the n-th most recently freed block of this shape, counted from 1.
  void* reuse(std::uint64_t shape, unsigned n);

  /// If the block is kept, it becomes the caller's to free.
  bool withhold(void* block);

  /// After a violation, destructors may walk through freed blocks. ASan is not to end the process for that.
  void forgive();
  /// Frees what is kept. What a `failed` execution left allocated is not for LeakSanitizer to report again.
  void clear(bool failed);

 private:
  struct event {
    std::uint64_t address, size;
    std::uint64_t shape;  ///< zero: the address was published
  };
  struct block_state {
    std::uint64_t size = 0, shape = 0;
    bool freed = false;
  };
  struct kept_block {
    void* block;
    std::uint64_t shape;
  };

  /// Most executions free nothing, so they only ever append to the log.
  void read_log();
  void log_words(const void* value, std::size_t size);

  std::vector<event> log_;
  address_map<block_state> blocks_;
  address_map<bool> published_;
  std::vector<kept_block> kept_, reusable_;
  std::vector<const void*> all_;  ///< only under ASan
  std::uint64_t kept_bytes_ = 0;
};

}  // namespace ghost::detail
