// A flat hash table from addresses, or other 64-bit keys, to small values.
#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

namespace ghost::detail {

inline std::uint64_t key_of(const void* address) { return reinterpret_cast<std::uintptr_t>(address); }

/// Clearing takes constant time and keeps the storage. An insertion or erasure invalidates references.
template <class Value>
class address_map {
 public:
  [[gnu::always_inline]] Value* find(std::uint64_t key) {
    bucket& found = buckets_[search(key)];
    return used(found) ? &found.value : nullptr;
  }

  /// Inserts `Value{}` if need be.
  Value& operator[](std::uint64_t key) {
    bucket& found = buckets_[search(key)];
    if (used(found)) return found.value;
    // A small table is kept sparse for speed, and a large one dense for size.
    if (4 * size_ > (mask_ < 256 ? mask_ : 3 * mask_)) return grow_for(key);
    ++size_;
    found.key = key;
    found.generation = generation_;
    found.value = Value{};
    return found.value;
  }

  void erase(std::uint64_t key) {
    std::size_t hole = search(key);
    if (!used(buckets_[hole])) return;
    // Move back each later entry whose probe sequence crosses the hole.
    for (std::size_t i = (hole + 1) & mask_; used(buckets_[i]); i = (i + 1) & mask_) {
      if (((i - home(buckets_[i].key)) & mask_) >= ((i - hole) & mask_)) {
        buckets_[std::exchange(hole, i)] = buckets_[i];
      }
    }
    buckets_[hole].generation = 0;
    --size_;
  }

  void clear() {
    if (++generation_ == 0) [[unlikely]] {
      for (bucket& b : buckets_) b.generation = 0;
      generation_ = 1;
    }
    size_ = 0;
  }
  std::size_t size() const { return size_; }
  void for_each(std::invocable<std::uint64_t, const Value&> auto visit) const {
    for (const bucket& b : buckets_) {
      if (used(b)) visit(b.key, b.value);
    }
  }

 private:
  struct bucket {
    std::uint64_t key = 0;
    std::uint32_t generation = 0;
    Value value{};
  };

  bool used(const bucket& b) const { return b.generation == generation_; }
  std::size_t home(std::uint64_t key) const { return (key * 0x9e3779b97f4a7c15U) >> shift_; }
  std::size_t search(std::uint64_t key) const {
    std::size_t i = home(key);
    while (used(buckets_[i]) && buckets_[i].key != key) i = (i + 1) & mask_;
    return i;
  }

  [[gnu::noinline]] Value& grow_for(std::uint64_t key) {
    const std::vector<bucket> old = std::exchange(buckets_, std::vector<bucket>(2 * buckets_.size()));
    mask_ = buckets_.size() - 1;
    --shift_;
    for (const bucket& b : old) {
      if (used(b)) buckets_[search(b.key)] = b;
    }
    return (*this)[key];
  }

  std::vector<bucket> buckets_ = std::vector<bucket>(16);
  std::size_t mask_ = 15;
  unsigned shift_ = 60;
  std::size_t size_ = 0;
  std::uint32_t generation_ = 1;
};

}  // namespace ghost::detail
