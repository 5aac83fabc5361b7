// A shared, immutable B-tree node, allocated at exactly its size.
#pragma once

#include <cstddef>
#include <cstdint>
#include <new>
#include <type_traits>
#include <utility>

#include <ra/detail/block_cache.hpp>

#if __has_include(<sys/single_threaded.h>)
#include <sys/single_threaded.h>
#endif

namespace ghost::ra::detail {

/// Copying a node counts a reference to each child, and locked instructions would be most of that cost.
inline bool single_threaded() {
#if __has_include(<sys/single_threaded.h>)
  return __libc_single_threaded != 0;
#else
  return false;
#endif
}

/// A header followed by `count` slots: entries in a leaf (height 0), branches above.
template <class K, class V>
struct node {
  /// Owns one reference.
  class handle {
   public:
    handle() = default;
    explicit handle(node* fresh) : node_(fresh) {}
    handle(const handle& other) : node_(other.node_) {
      if (node_ != nullptr) node_->retain();
    }
    handle(handle&& other) noexcept : node_(std::exchange(other.node_, nullptr)) {}
    handle& operator=(handle other) noexcept {
      std::swap(node_, other.node_);
      return *this;
    }
    ~handle() {
      if (node_ != nullptr && node_->release()) destroy(node_);
    }

    node* get() const { return node_; }
    node* operator->() const { return node_; }
    explicit operator bool() const { return node_ != nullptr; }

   private:
    node* node_ = nullptr;
  };

  using entry = std::pair<K, V>;
  struct branch {
    K first;  ///< no key in `child` is smaller; meaningless in a node's first branch
    handle child;
  };

  std::uint32_t references = 1;
  std::uint16_t count = 0;
  std::uint8_t height = 0;
  bool watched = false;    ///< see `map::ghost_watch`
  std::size_t size = 0;    ///< of the whole tree; kept in the root only
  std::uint64_t hash = 0;  ///< likewise

  template <class Slot>
  const Slot* slots() const {
    return reinterpret_cast<const Slot*>(reinterpret_cast<const char*>(this) + offset<Slot>());
  }
  const entry* entries() const { return slots<entry>(); }
  const node* child(std::size_t i) const { return slots<branch>()[i].child.get(); }
  const K& first_key() const { return height == 0 ? entries()->first : slots<branch>()->first; }

  /// An empty node with room for `capacity` slots.
  template <class Slot>
  static handle make(std::size_t capacity, int height) {
    const std::size_t bytes = offset<Slot>() + (capacity * sizeof(Slot));
    void* memory = over_aligned()              ? ::operator new(bytes, std::align_val_t{alignof(entry)})
                   : block_cache::under_asan() ? ::operator new(bytes)
                                               : block_cache::take(bytes);
    return handle(new (memory) node{.height = static_cast<std::uint8_t>(height)});
  }

  /// Only while the node is being built.
  template <class Slot, class From>
  void append(From&& slot) {
    new (const_cast<Slot*>(slots<Slot>()) + count) Slot(std::forward<From>(slot));
    ++count;
  }
  /// The same for a run of slots. If a copy throws, those before it are counted.
  template <class Slot>
  void append_all(const Slot* from, const Slot* end) {
    if constexpr (std::is_trivially_copy_constructible_v<Slot> && std::is_trivially_destructible_v<Slot>) {
      if (from >= end) return;
      __builtin_memcpy(static_cast<void*>(const_cast<Slot*>(slots<Slot>()) + count), from,
                       (end - from) * sizeof(Slot));
      count = static_cast<std::uint16_t>(count + (end - from));
    } else {
      for (; from < end; ++from) append<Slot>(*from);
    }
  }

 private:
  static constexpr bool over_aligned() { return alignof(entry) > __STDCPP_DEFAULT_NEW_ALIGNMENT__; }
  template <class Slot>
  static constexpr std::size_t offset() {
    return (sizeof(node) + alignof(Slot) - 1) / alignof(Slot) * alignof(Slot);
  }

  void retain() {
    if (single_threaded()) {
      ++references;
    } else {
      __atomic_add_fetch(&references, 1, __ATOMIC_RELAXED);
    }
  }
  bool release() {
    if (single_threaded()) return --references == 0;
    return __atomic_sub_fetch(&references, 1, __ATOMIC_ACQ_REL) == 0;
  }

  [[gnu::noinline]] static void destroy(node* dead) {
    if (dead->height == 0) {
      for (std::size_t i = 0; i < dead->count; ++i) dead->entries()[i].~entry();
    } else {
      for (std::size_t i = 0; i < dead->count; ++i) dead->template slots<branch>()[i].~branch();
    }
    if constexpr (over_aligned()) {
      ::operator delete(dead, std::align_val_t{alignof(entry)});
    } else if (block_cache::under_asan()) {
      ::operator delete(dead);
    } else {
      block_cache::give(dead,
                        sizeof(node) + (dead->count * (dead->height == 0 ? sizeof(entry) : sizeof(branch))));
    }
  }
};

}  // namespace ghost::ra::detail
