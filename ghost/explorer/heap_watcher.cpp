#include <cstdlib>
#include <new>
#include <utility>

#include <ghost/explorer/heap_watcher.hpp>
#include <ghost/sanitizers.hpp>

// Clang links ASan's own weak operators first, so only strong ones take their place.
#if defined(__clang__) && GHOST_DETAIL_HAS_FEATURE(address_sanitizer)
#define GHOST_DETAIL_LINKAGE
#include <ghost/explorer/new_delete.hpp>
#endif

namespace ghost::detail {

constinit thread_local heap_watcher* watching_heap = nullptr;

void* allocate_block(std::size_t size, std::size_t alignment) {
  heap_watcher* const watcher = watching_heap;
  void* block = watcher != nullptr ? watcher->recycle(size, alignment) : nullptr;
  while (block == nullptr) {
    if (alignment <= alignof(std::max_align_t)) {
      block = std::malloc(size == 0 ? 1 : size);
    } else if (posix_memalign(&block, alignment, size == 0 ? 1 : size) != 0) {
      block = nullptr;
    }
    if (block != nullptr) break;
    const std::new_handler handler = std::get_new_handler();
    if (handler == nullptr) throw std::bad_alloc();
    handler();
  }
  if (watcher != nullptr) watcher->allocated(block, size, alignment);
  return block;
}

void free_block(void* block) noexcept {
  if (block != nullptr && (watching_heap == nullptr || !watching_heap->keeps(block))) std::free(block);
}

bool heap_is_watched() {
  struct probe final : heap_watcher {
    void* recycle(std::size_t /*size*/, std::size_t /*alignment*/) override { return nullptr; }
    void allocated(void* /*block*/, std::size_t /*size*/, std::size_t /*alignment*/) override { ++calls; }
    bool keeps(void* /*block*/) override { return ++calls < 0; }
    int calls = 0;
  } counter;
  // Through volatile pointers, as the compiler assumes that the operators have no effects.
  void* (*volatile const allocate)(std::size_t) = ::operator new;
  void (*volatile const release)(void*) = ::operator delete;
  heap_watcher* const previous = std::exchange(watching_heap, &counter);
  release(allocate(1));
  watching_heap = previous;
  return counter.calls == 2;
}

}  // namespace ghost::detail
