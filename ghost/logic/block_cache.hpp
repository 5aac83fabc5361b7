// Each system thread's spare blocks for ghost values, of which a step makes and drops dozens.
#pragma once

#include <array>
#include <cstddef>
#include <cstdlib>
#include <new>
#include <utility>

#include <ghost/sanitizers.hpp>

namespace ghost::detail {

/// It draws on malloc and not on `new`, which the explorer watches in order to reuse the program's addresses.
class block_cache {
 public:
  static void* take(std::size_t size) {
    const std::size_t index = shelf_for(size);
    return index < shelf_count && shelves_[index].count > 0 ? shelves_[index].pop() : allocate(index);
  }
  /// Any thread may give back a block, with the size that was asked for.
  static void give(void* block, std::size_t size) {
    const std::size_t index = shelf_for(size);
    if (index >= shelf_count || shelves_[index].count >= room_) return std::free(block);
    shelves_[index].push(block);
  }

  /// Set where a thread's storage is reset with each execution, which would lose the blocks.
  static inline bool disabled = false;

 private:
  static constexpr std::size_t shelf_count = 10, shelf_size = 31;
  /// A list through the blocks, as a library that `dlopen` loads may have little thread-local storage.
  struct shelf {
    std::size_t count;
    void* top;

    void push(void* block) {
      top = ::new (block) void*(top);
      ++count;
    }
    void* pop() {
      --count;
      return std::exchange(top, *static_cast<void**>(top));
    }
  };

  /// The sizes are those that glibc rounds up to anyway.
  static std::size_t shelf_for(std::size_t size) { return (size + 7) / 16; }

  [[gnu::noinline]] static void* allocate(std::size_t index) {
    thread_local const block_cache until_thread_ends;
    void* block = std::malloc(16 * index + 8);
    if (block == nullptr) throw std::bad_alloc();
    return block;
  }
  /// AddressSanitizer must see each block freed.
  block_cache() { room_ = under_asan() || disabled ? 0 : shelf_size; }
  ~block_cache() {
    room_ = 0;
    for (shelf& spare : shelves_) {
      while (spare.count > 0) std::free(spare.pop());
    }
  }

  static inline constinit thread_local std::array<shelf, shelf_count> shelves_{};
  static inline constinit thread_local std::size_t room_ = 0;  ///< zero unless the destructor is still to run
};

}  // namespace ghost::detail
