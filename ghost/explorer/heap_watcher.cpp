// The global allocation functions. They are weak, so a program's own take their place; every form goes
// through the four basic ones, so that replacing just those stays consistent.
#include <cstdlib>
#include <new>
#include <utility>

#include <ghost/explorer/heap_watcher.hpp>

namespace ghost::detail {

constinit thread_local heap_watcher* watching_heap = nullptr;

namespace {

[[maybe_unused]] void* allocate_block(std::size_t size, std::size_t alignment) {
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

[[maybe_unused]] void free_block(void* block) {
  if (block != nullptr && (watching_heap == nullptr || !watching_heap->keeps(block))) std::free(block);
}

template <class... Alignment>
void* block_or_null(std::size_t size, Alignment... alignment) {
  try {
    return ::operator new(size, alignment...);
  } catch (const std::bad_alloc&) {
    return nullptr;
  }
}

}  // namespace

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

using ghost::detail::allocate_block;
using ghost::detail::block_or_null;
using ghost::detail::free_block;
using std::align_val_t;
using std::nothrow_t;
using std::size_t;

// clang-format off
#define GHOST_REPLACES [[gnu::weak]]
GHOST_REPLACES void* operator new(size_t n) { return allocate_block(n, 0); }
GHOST_REPLACES void* operator new(size_t n, align_val_t a) { return allocate_block(n, static_cast<size_t>(a)); }
GHOST_REPLACES void operator delete(void* p) noexcept { free_block(p); }
GHOST_REPLACES void operator delete(void* p, align_val_t) noexcept { free_block(p); }

GHOST_REPLACES void* operator new[](size_t n) { return ::operator new(n); }
GHOST_REPLACES void* operator new[](size_t n, align_val_t a) { return ::operator new(n, a); }
GHOST_REPLACES void* operator new(size_t n, const nothrow_t&) noexcept { return block_or_null(n); }
GHOST_REPLACES void* operator new[](size_t n, const nothrow_t&) noexcept { return block_or_null(n); }
GHOST_REPLACES void* operator new(size_t n, align_val_t a, const nothrow_t&) noexcept { return block_or_null(n, a); }
GHOST_REPLACES void* operator new[](size_t n, align_val_t a, const nothrow_t&) noexcept { return block_or_null(n, a); }
GHOST_REPLACES void operator delete[](void* p) noexcept { ::operator delete(p); }
GHOST_REPLACES void operator delete(void* p, size_t) noexcept { ::operator delete(p); }
GHOST_REPLACES void operator delete[](void* p, size_t) noexcept { ::operator delete(p); }
GHOST_REPLACES void operator delete(void* p, const nothrow_t&) noexcept { ::operator delete(p); }
GHOST_REPLACES void operator delete[](void* p, const nothrow_t&) noexcept { ::operator delete(p); }
GHOST_REPLACES void operator delete[](void* p, align_val_t a) noexcept { ::operator delete(p, a); }
GHOST_REPLACES void operator delete(void* p, size_t, align_val_t a) noexcept { ::operator delete(p, a); }
GHOST_REPLACES void operator delete[](void* p, size_t, align_val_t a) noexcept { ::operator delete(p, a); }
GHOST_REPLACES void operator delete(void* p, align_val_t a, const nothrow_t&) noexcept { ::operator delete(p, a); }
GHOST_REPLACES void operator delete[](void* p, align_val_t a, const nothrow_t&) noexcept { ::operator delete(p, a); }
// clang-format on
