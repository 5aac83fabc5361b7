// The heap of a program under ghost. Each thread has an arena, so an address depends on who allocated it and
// on what that thread had allocated before, and not on the schedule.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>

#include <ghost/explorer/port.hpp>
#include <ghost/native/hooks/hook.hpp>
#include <ghost/runtime/host.hpp>

// An emulator pays for each page of address space, so `./run cross` asks for less.
#ifndef GHOST_DETAIL_ARENA_BITS
#define GHOST_DETAIL_ARENA_BITS 32U
#endif

namespace ghost::detail::native {

/// Lies just before the memory that it describes.
struct alignas(16) block {
  union {
    site made_at;
    block* next_spare;
  };
  site freed_at;
  std::uint64_t size : 40, maker : 8, freer : 8, marked : 1;
  std::uint32_t number;  ///< counts the allocations of its maker
  std::uint16_t run;     ///< some bits of its execution's serial
  std::uint16_t seal;

  char* begin() { return reinterpret_cast<char*>(this + 1); }
  static block& of(const void* memory) { return *(pointer_to<block>(number_of(memory)) - 1); }
};

class heap {
 public:
  /// Ghost's own arena outlives executions. The lasting one has what the program allocated before them, or
  /// under `explore` all that it allocates in them.
  static constexpr unsigned own_arena = 0, lasting_arena = 1, first_thread_arena = 2;
  static constexpr unsigned arena_count = first_thread_arena + thread_set::few;
  static constexpr std::uintptr_t arena_size = std::uintptr_t{1} << GHOST_DETAIL_ARENA_BITS;

  struct arena {
    std::uintptr_t used = 0;
    std::array<block*, 160> spare{};  ///< by size class
  };

  /// Maps the arenas, unless that is done. With `shared`, child processes share ghost's own.
  void reserve(bool shared);
  bool contains(const void* address) const { return number_of(address) - base_ < span_; }
  unsigned arena_of(const void* address) const {
    return static_cast<unsigned>((number_of(address) - base_) / arena_size);
  }
  bool is_programs(const void* address) const { return contains(address) && arena_of(address) != own_arena; }

  /// The program's blocks are zeroed, so that no execution sees what another left. Null if the arena is full.
  block* allocate(unsigned in, std::size_t size, std::size_t alignment);
  /// Lets the block's memory be allocated again.
  void recycle(unsigned in, block& spare);
  void empty(unsigned in) {
    if (arenas[in].used != 0) arenas[in] = {};
  }
  /// Whether `allocate` returned this memory.
  bool is_block(const void* memory) const;

  [[gnu::always_inline]] bool is_freed(std::uintptr_t address) const {
    const std::uintptr_t offset = address - base_;
    return offset < span_ && (freed_[offset / granule / 64] >> offset / granule % 64 & 1U) != 0;
  }
  void set_freed(block& whole, bool freed);
  /// The program's block, live or freed, that has this address in it or just before it. Null if there is
  /// none.
  block* find(const void* address);
  void for_each_block(const std::function<void(block&)>& visit);

  std::span<char> memory_of(unsigned in) const {
    return {pointer_to(base_ + in * arena_size), arenas[in].used};
  }

  std::array<arena, arena_count> arenas{};

 private:
  static constexpr std::uintptr_t granule = 16;

  void set_bits(std::uint64_t* map, const char* begin, std::size_t size, bool value) const;

  std::uintptr_t base_ = 0, span_ = 0;
  std::uint64_t *freed_ = nullptr, *starts_ = nullptr;  ///< a bit for each granule
  std::array<std::uintptr_t, arena_count> dirty_{};     ///< each arena is zero from here on
  unseen_lock lock_;
};

extern constinit heap the_heap;

/// Anonymous memory that costs nothing until it is touched. It ends the process if there is none.
char* map_memory(std::uintptr_t wanted_at, std::size_t size, bool shared = false);

}  // namespace ghost::detail::native
