#include <algorithm>
#include <cstdlib>
#include <new>
#include <utility>

#include <dlfcn.h>

#include <ghost/explorer/heap_watcher.hpp>
#include <ghost/explorer/port.hpp>
#include <ghost/runtime/loaded_objects.hpp>

// Clang links ASan's own weak operators first, so only strong ones take their place.
#if defined(__clang__) && defined(GHOST_DETAIL_ASAN)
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

namespace {

/// Every other form of the operators calls one of these. The C++ library's own use malloc and free too, so a
/// block may be made before the change and deleted after it. Empty if the program has replaced any of them.
std::vector<call_redirections::entry> standard_operators() {
  const auto as_address = [](auto* function) { return reinterpret_cast<void*>(function); };
  std::vector<call_redirections::entry> entries{
      {"_Znwm", as_address(+[](std::size_t size) { return allocate_block(size, 0); })},
      {"_ZnwmSt11align_val_t", as_address(allocate_block)},
      {"_ZdlPv", as_address(free_block)},
      {"_ZdlPvSt11align_val_t", as_address(+[](void* block, std::size_t) noexcept { free_block(block); })}};
  const auto home_of = [](const char* name) {
    Dl_info place{};
    return dladdr(dynamic_function(name), &place) != 0 ? place.dli_fbase : nullptr;
  };
  const void* library = home_of("_ZSt15get_new_handlerv");
  const auto is_standard = [&](const auto& entry) { return home_of(entry.name) == library; };
  if (library == nullptr || !std::ranges::all_of(entries, is_standard)) entries.clear();
  return entries;
}

}  // namespace

bool heap_is_watched() {
  if (make_front_end != nullptr) return false;
  static auto* const operators = new call_redirections(standard_operators());
  operators->apply();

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
