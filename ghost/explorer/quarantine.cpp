#include <algorithm>
#include <cstdlib>

#include <ghost/explorer/quarantine.hpp>
#include <ghost/sanitizers.hpp>

namespace ghost::detail {

namespace {

/// ASan still reports a plain access to a block that is being kept.
void set_poisoned(void* block, bool poisoned) {
  if (!under_asan() || block == nullptr) return;
  (poisoned ? __asan_poison_memory_region : __asan_unpoison_memory_region)(
      block, __sanitizer_get_allocated_size(block));
}

}  // namespace

void quarantine::note_published(std::uint64_t address) {
  published_[address / 1024] |= std::uint64_t{1} << address / 16 % 64;
}

bool quarantine::take_published(const block_extent& block) {
  // An atomic may point to a member, as far as one is likely to lie.
  const std::uint64_t first = key_of(block.address) / 16,
                      end = first + (std::min<std::size_t>(block.size, 1024) + 15) / 16;
  bool was_published = false;
  for (std::uint64_t granule = first; granule < end; granule = (granule | 63U) + 1) {
    std::uint64_t* const bits = published_.find(granule / 64);
    if (bits == nullptr) continue;
    const std::uint64_t mine = ~std::uint64_t{0} >> (64 - std::min<std::uint64_t>(end - granule, 64))
                                                        << granule % 64;
    was_published = was_published || (*bits & mine) != 0;
    *bits &= ~mine;
    if (*bits == 0) published_.erase(granule / 64);
  }
  return was_published;
}

bool quarantine::keep(const block_extent& block, bool stopped) {
  if (end_ - first_ == ring_.size()) {
    // A block's place in the doubled ring is its old one, or the same in the second half.
    ring_.resize(2 * ring_.size());
    std::copy_n(ring_.data(), ring_.size() / 2, ring_.data() + ring_.size() / 2);
  }
  // A large block counts for less than its size, so that it does not push out all the small ones.
  constexpr std::size_t overhead = 64, large = 1U << 20U;
  const bool is_reusable = published_.size() != 0 && take_published(block) && !stopped;
  kept_block& kept = numbered(end_);
  kept = {block.address, overhead + std::min(block.size, large + block.size / 16),
          is_reusable ? std::exchange(newest_[block.shape()], end_) : 0};
  ++end_;
  kept_bytes_ += kept.weight;
  set_poisoned(block.address, !stopped);
  return is_reusable;
}

void* quarantine::take(kept_block& block) {
  set_poisoned(block.address, false);
  return std::exchange(block.address, nullptr);
}

void* quarantine::take_oldest() {
  kept_block& oldest = numbered(first_++);
  kept_bytes_ -= oldest.weight;

  return take(oldest);
}

unsigned quarantine::reusable(std::uint64_t shape) {
  constexpr unsigned offered = 3;
  const std::uint64_t* newest = newest_.size() != 0 ? newest_.find(shape) : nullptr;
  unsigned count = 0;
  for (std::uint64_t next = newest != nullptr ? *newest : 0; next >= first_ && count < offered; ++count)
    next = numbered(next).older;
  return count;
}

void* quarantine::reuse(std::uint64_t shape, unsigned n) {
  std::uint64_t* link = newest_.find(shape);
  while (--n > 0) link = &numbered(*link).older;
  kept_block& taken = numbered(*link);
  *link = taken.older;
  kept_bytes_ -= taken.weight - sizeof taken;
  taken.weight = sizeof taken;
  return take(taken);
}

bool quarantine::withhold(void* block) {
  if (numbers_.size() == 0) {
    for (std::uint64_t number = first_; number < end_; ++number)
      numbers_[key_of(numbered(number).address)] = number;
  }
  const std::uint64_t* number = numbers_.find(key_of(block));
  return number != nullptr && take(numbered(*number)) != nullptr;
}

void quarantine::forgive() {
  for (std::uint64_t number = first_; under_asan() && number < end_; ++number)
    set_poisoned(numbered(number).address, false);
}

void quarantine::clear() {
  for (; first_ < end_; ++first_) std::free(take(numbered(first_)));
  published_.clear();
  newest_.clear();
  numbers_.clear();
  kept_bytes_ = 0;
}

}  // namespace ghost::detail
