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
  static bool under_asan() { return __sanitizer_start_switch_fiber != nullptr; }

  /// Set where a thread's storage is reset with each execution, which would lose the blocks.
  static inline bool disabled = false;

  static void* take(std::size_t size) {
    const std::size_t index = shelf_for(size);
    if (index >= shelf_count || shelves_.first[index] == nullptr) return allocate(index);
    block* const taken = shelves_.first[index];
    shelves_.first[index] = taken->next;
    ++shelves_.room[index];
    return taken;
  }
  /// Any thread may give back a block, with at most the size that was asked for.
  static void give(void* memory, std::size_t size) {
    const std::size_t index = shelf_for(size);
    if (index >= shelf_count || shelves_.room[index] == 0) return std::free(memory);
    shelves_.first[index] = ::new (memory) block{shelves_.first[index]};
    --shelves_.room[index];
  }

 private:
  static constexpr std::size_t shelf_count = 28, shelf_size = 32;
  struct block {
    block* next;
  };
  /// Lists through the blocks, as a library that `dlopen` loads may have little thread-local storage.
  struct shelves {
    std::array<block*, shelf_count> first;
    std::array<unsigned short, shelf_count> room;  ///< zero unless the destructor is still to run
  };

  /// The sizes are those that glibc rounds up to anyway.
  static std::size_t shelf_for(std::size_t size) { return (size + 7) / 16; }

  [[gnu::noinline]] static void* allocate(std::size_t index) {
    thread_local const block_cache until_thread_ends;
    void* memory = std::malloc((16 * index) + 8);
    if (memory == nullptr) throw std::bad_alloc();
    return memory;
  }
  block_cache() { shelves_.room.fill(under_asan() || disabled ? 0 : shelf_size); }
  ~block_cache() {
    shelves_.room.fill(0);
    for (block*& first : shelves_.first) {
      while (block* spare = first) {
        first = spare->next;
        std::free(spare);
      }
    }
  }

  static inline constinit thread_local shelves shelves_{};
};

}  // namespace ghost::ra::detail
