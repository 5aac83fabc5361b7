// Each system thread's spare blocks for tree nodes and ghost values, of which a step makes and drops dozens.
#pragma once

#include <array>
#include <cstddef>
#include <cstdlib>
#include <new>

extern "C" [[gnu::weak]] void __sanitizer_start_switch_fiber(void** fake_stack, const void* bottom,
                                                             std::size_t size);

namespace ghost::ra::detail {

/// It draws on malloc and not on `new`, which the explorer watches in order to reuse the program's addresses.
class block_cache {
 public:
  /// AddressSanitizer must see each block freed.
  static bool is_off() { return __sanitizer_start_switch_fiber != nullptr; }

  static void* take(std::size_t size) {
    const std::size_t index = shelf_for(size);
    if (index >= shelf_count || shelves_[index].first == nullptr) return allocate(index);
    shelf& spare = shelves_[index];
    block* const taken = spare.first;
    spare.first = taken->next;
    ++spare.room;
    return taken;
  }
  /// Any thread may give back a block, with at most the size that was asked for.
  static void give(void* memory, std::size_t size) {
    const std::size_t index = shelf_for(size);
    if (index >= shelf_count || shelves_[index].room == 0) return std::free(memory);
    shelf& spare = shelves_[index];
    spare.first = ::new (memory) block{spare.first};
    --spare.room;
  }

 private:
  static constexpr std::size_t shelf_count = 40, shelf_size = 32;
  struct block {
    block* next;
  };
  struct shelf {
    block* first;
    std::size_t room;  ///< zero unless the destructor is still to run
  };

  /// The sizes are those that glibc rounds up to anyway.
  static std::size_t shelf_for(std::size_t size) { return (size + 7) / 16; }

  [[gnu::noinline]] static void* allocate(std::size_t index) {
    thread_local const block_cache until_thread_ends;
    void* memory = std::malloc((16 * index) + 8);
    if (memory == nullptr) throw std::bad_alloc();
    return memory;
  }
  block_cache() {
    for (shelf& spare : shelves_) spare.room = is_off() ? 0 : shelf_size;
  }
  ~block_cache() {
    for (shelf& spare : shelves_) {
      spare.room = 0;
      while (block* first = spare.first) {
        spare.first = first->next;
        std::free(first);
      }
    }
  }

  static inline constinit thread_local std::array<shelf, shelf_count> shelves_{};
};

}  // namespace ghost::ra::detail
