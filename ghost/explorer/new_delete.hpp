// Replaces the global allocation functions, where ghost cannot take them over as the program runs: under a
// sanitizer, or with a C++ library that is linked statically. The definitions are weak, so those of another
// object file take their place. Every form goes through the four basic ones.
#pragma once

#include <new>

#include <ghost/explorer/heap_watcher.hpp>

namespace ghost::detail {

template <class... Alignment>
void* block_or_null(std::size_t size, Alignment... alignment) {
  try {
    return ::operator new(size, alignment...);
  } catch (const std::bad_alloc&) {
    return nullptr;
  }
}

}  // namespace ghost::detail

#ifndef GHOST_DETAIL_LINKAGE
#define GHOST_DETAIL_LINKAGE [[gnu::weak]]
#endif

// NOLINTBEGIN(misc-definitions-in-headers)
// clang-format off
GHOST_DETAIL_LINKAGE void* operator new(std::size_t n) { return ghost::detail::allocate_block(n, 0); }
GHOST_DETAIL_LINKAGE void* operator new(std::size_t n, std::align_val_t a) { return ghost::detail::allocate_block(n, static_cast<std::size_t>(a)); }
GHOST_DETAIL_LINKAGE void operator delete(void* p) noexcept { ghost::detail::free_block(p); }
GHOST_DETAIL_LINKAGE void operator delete(void* p, std::align_val_t) noexcept { ghost::detail::free_block(p); }

GHOST_DETAIL_LINKAGE void* operator new[](std::size_t n) { return ::operator new(n); }
GHOST_DETAIL_LINKAGE void* operator new[](std::size_t n, std::align_val_t a) { return ::operator new(n, a); }
GHOST_DETAIL_LINKAGE void* operator new(std::size_t n, const std::nothrow_t&) noexcept { return ghost::detail::block_or_null(n); }
GHOST_DETAIL_LINKAGE void* operator new[](std::size_t n, const std::nothrow_t&) noexcept { return ghost::detail::block_or_null(n); }
GHOST_DETAIL_LINKAGE void* operator new(std::size_t n, std::align_val_t a, const std::nothrow_t&) noexcept { return ghost::detail::block_or_null(n, a); }
GHOST_DETAIL_LINKAGE void* operator new[](std::size_t n, std::align_val_t a, const std::nothrow_t&) noexcept { return ghost::detail::block_or_null(n, a); }
GHOST_DETAIL_LINKAGE void operator delete[](void* p) noexcept { ::operator delete(p); }
GHOST_DETAIL_LINKAGE void operator delete(void* p, std::size_t) noexcept { ::operator delete(p); }
GHOST_DETAIL_LINKAGE void operator delete[](void* p, std::size_t) noexcept { ::operator delete(p); }
GHOST_DETAIL_LINKAGE void operator delete(void* p, const std::nothrow_t&) noexcept { ::operator delete(p); }
GHOST_DETAIL_LINKAGE void operator delete[](void* p, const std::nothrow_t&) noexcept { ::operator delete(p); }
GHOST_DETAIL_LINKAGE void operator delete[](void* p, std::align_val_t a) noexcept { ::operator delete(p, a); }
GHOST_DETAIL_LINKAGE void operator delete(void* p, std::size_t, std::align_val_t a) noexcept { ::operator delete(p, a); }
GHOST_DETAIL_LINKAGE void operator delete[](void* p, std::size_t, std::align_val_t a) noexcept { ::operator delete(p, a); }
GHOST_DETAIL_LINKAGE void operator delete(void* p, std::align_val_t a, const std::nothrow_t&) noexcept { ::operator delete(p, a); }
GHOST_DETAIL_LINKAGE void operator delete[](void* p, std::align_val_t a, const std::nothrow_t&) noexcept { ::operator delete(p, a); }
// clang-format on
// NOLINTEND(misc-definitions-in-headers)
