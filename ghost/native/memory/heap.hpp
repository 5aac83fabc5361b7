// The heap of a program under ghost.
//
// Each thread has an arena, so an address depends on who allocated it and on what that thread had allocated
// before, and not on the schedule. A byte for each granule of 16 says whether the program may use it. The
// header before each block is out of bounds, and so guards the end of the block before it too.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>

#include <ghost/native/hooks/hook.hpp>
#include <ghost/runtime/host.hpp>

// An emulator pays for each page of address space, so `./run cross` asks for less.
#ifndef GHOST_DETAIL_ARENA_BITS
#define GHOST_DETAIL_ARENA_BITS 32U
#endif

namespace ghost::detail::native {

/// Lies just before the memory that it describes.
struct alignas(16) block {
  site made_at, freed_at;  ///< if sites are kept
  std::uint64_t size : 32, maker : 13, freer : 13, alignment_bits : 5, marked : 1;
  std::uint32_t number;  ///< counts the allocations of its maker
  std::uint16_t run;     ///< some bits of its execution's serial
  std::uint16_t seal;

  std::size_t alignment() const { return alignment_bits == 0 ? 0 : std::size_t{1} << alignment_bits; }
  char* begin() { return reinterpret_cast<char*>(this + 1); }
  static block& of(const void* memory) { return *(pointer_to<block>(number_of(memory)) - 1); }
};

class heap {
 public:
  /// Ghost's own arena outlives executions. The lasting one has what the program allocated before them, or
  /// under `explore` all that it allocates in them.
  static constexpr unsigned own_arena = 0, lasting_arena = 1, first_thread_arena = 2;
  /// More threads than this share their arenas.
  static constexpr unsigned thread_arenas = 128, arena_count = first_thread_arena + thread_arenas;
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
  void recycle(block& spare);
  /// Takes back all that the first so many threads have allocated.
  void empty_arenas(std::size_t threads);
  /// Whether `allocate` returned this memory.
  bool is_block(const void* memory) const;

  /// False if the bytes are in the program's heap, and are not all in one block that is alive.
  [[gnu::always_inline]] bool is_usable(std::uintptr_t address, std::size_t size) const {
    const std::uintptr_t offset = address - base_;
    if (offset - arena_size >= programs_span_) return true;
    const std::uintptr_t used = arenas[offset / arena_size].used;
    if (size > used || offset % arena_size > used - size) return false;
    const std::uint8_t *state = states_ + offset / granule, *last = states_ + (offset + size - 1) / granule;
    for (; state != last; ++state) {
      if (*state != 0) return false;
    }
    return (offset + size - 1) % granule + *last < granule;
  }
  bool is_freed(std::uintptr_t address) const {
    const std::uintptr_t offset = address - base_;
    return offset - arena_size < programs_span_ && states_[offset / granule] == freed &&
           offset % arena_size < arenas[offset / arena_size].used;
  }
  void set_freed(block& whole, bool is_freed);
  /// The program's block, live or freed, that has this address in it or ends at it. Null if there is none.
  block* find(const void* address) const;
  /// The program's block that an access at this address was most likely meant for, or null.
  block* nearest(const void* address) const;
  void for_each_block(const std::function<void(block&)>& visit);

  std::span<const char> programs_addresses() const {
    return {pointer_to(base_ + arena_size), programs_span_};
  }
  std::span<char> memory_of(unsigned in) const {
    return {pointer_to(base_ + in * arena_size), arenas[in].used};
  }

  std::uint8_t* state_of(const void* address) const {
    return states_ + (number_of(address) - base_) / granule;
  }

  std::array<arena, arena_count> arenas{};

 private:
  static constexpr std::uintptr_t granule = 16;
  /// The state of a granule is how many of its last bytes are out of bounds, or one of the other two.
  static constexpr std::uint8_t outside = granule, header_end = granule + 1, freed = granule + 2;

  /// Only a long execution has spare blocks. Its threads share them, or one that only frees would hoard them.
  auto& spares_of(unsigned in) { return arenas[std::min(in, first_thread_arena)].spare; }

  /// The last block whose header ends in the granule of this address, or before it.
  block* preceding(std::uintptr_t address) const;

  std::uintptr_t base_ = 0, span_ = 0, programs_span_ = 0;
  std::uint8_t* states_ = nullptr;
  std::array<std::uintptr_t, arena_count> dirty_{};  ///< each arena is zero from here on
  bool has_thread_spares_ = false;
  unseen_lock lock_;
};

extern constinit heap the_heap;

/// Anonymous memory that costs nothing until it is touched. It ends the process if there is none.
char* map_memory(std::uintptr_t wanted_at, std::size_t size, bool shared = false);

}  // namespace ghost::detail::native
