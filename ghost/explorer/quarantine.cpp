#include <algorithm>
#include <cstdlib>
#include <cstring>

#include <ghost/explorer/quarantine.hpp>
#include <ghost/sanitizers.hpp>

namespace ghost::detail {

namespace {

/// Past this, a block goes straight back to malloc.
constexpr std::uint64_t most_kept_bytes = std::uint64_t{64} << 20U;

/// Visits the addresses in a block that a published word could stand for, as far as a member is likely to
/// lie.
void visit_granules(std::uint64_t block, std::uint64_t size, auto visit) {
  constexpr std::uint64_t granule = 16, farthest = 1024;
  for (std::uint64_t offset = 0; offset < std::min(size, farthest); offset += granule) visit(block + offset);
}

/// ASan still reports a plain access to a block that is being kept.
void set_poisoned(void* block, bool poisoned) {
  if (!under_asan()) return;
  (poisoned ? __asan_poison_memory_region : __asan_unpoison_memory_region)(
      block, __sanitizer_get_allocated_size(block));
}

}  // namespace

void quarantine::allocated(void* block, std::size_t size, std::size_t alignment) {
  if (log_.size() >= 4096) read_log();
  log_.push_back({key_of(block), size, shape_of(size, alignment)});
  if (under_asan()) all_.push_back(block);
}

void quarantine::log_words(const void* value, std::size_t size) {
  for (std::uint64_t word = 0, offset = 0; offset + sizeof word <= size; offset += sizeof word) {
    std::memcpy(&word, static_cast<const char*>(value) + offset, sizeof word);
    log_.push_back({word & 0x0000'ffff'ffff'fff0U, 0, 0});
  }
}

void quarantine::read_log() {
  for (const event& e : log_) {
    if (e.shape != 0) {
      blocks_[e.address] = {e.size, e.shape};
      visit_granules(e.address, e.size, [&](std::uint64_t at) { published_.erase(at); });
    } else {
      published_[e.address] = true;
    }
  }
  log_.clear();
}

quarantine::fate quarantine::release(void* block, bool stopped, std::uint64_t& shape) {
  read_log();
  block_state& state = blocks_[key_of(block)];
  if (state.freed) return fate::freed_twice;
  if (kept_bytes_ > most_kept_bytes) {
    blocks_.erase(key_of(block));
    return fate::freed;
  }
  state.freed = true;
  kept_bytes_ += state.size + sizeof(kept_block);
  bool reusable = false;
  visit_granules(key_of(block), state.size,
                 [&](std::uint64_t at) { reusable |= !stopped && published_.find(at) != nullptr; });
  (reusable ? reusable_ : kept_).push_back({block, state.shape});
  set_poisoned(block, !stopped);
  shape = state.shape;
  return reusable ? fate::reusable : fate::kept;
}

std::vector<std::pair<std::uint64_t, std::uint64_t>> quarantine::live() {
  read_log();
  std::vector<std::pair<std::uint64_t, std::uint64_t>> all;
  blocks_.for_each([&](std::uint64_t address, const block_state& state) {
    if (!state.freed) all.emplace_back(address, state.size);
  });
  return all;
}

unsigned quarantine::reusable(std::uint64_t shape) const {
  constexpr unsigned offered = 3;
  unsigned count = 0;
  for (auto b = reusable_.rbegin(); b != reusable_.rend() && count < offered; ++b)
    count += b->shape == shape ? 1 : 0;
  return count;
}

void* quarantine::reuse(std::uint64_t shape, unsigned n) {
  const auto found = std::find_if(reusable_.rbegin(), reusable_.rend(),
                                  [&](const kept_block& b) { return b.shape == shape && --n == 0; });
  const kept_block taken = *found;
  reusable_.erase(found.base() - 1);
  set_poisoned(taken.block, false);
  return taken.block;
}

bool quarantine::withhold(void* block) {
  const auto is_it = [&](const kept_block& b) { return b.block == block; };
  if (std::erase_if(kept_, is_it) + std::erase_if(reusable_, is_it) == 0) return false;
  set_poisoned(block, false);
  return true;
}

void quarantine::forgive() {
  if (!under_asan()) return;
  for (const kept_block& b : kept_) set_poisoned(b.block, false);
  for (const kept_block& b : reusable_) set_poisoned(b.block, false);
}

void quarantine::clear(bool failed) {
  if (failed && __lsan_ignore_object != nullptr) std::ranges::for_each(all_, __lsan_ignore_object);
  all_.clear();
  forgive();
  for (const kept_block& b : kept_) std::free(b.block);
  for (const kept_block& b : reusable_) std::free(b.block);
  log_.clear();
  blocks_.clear();
  published_.clear();
  kept_.clear();
  reusable_.clear();
  kept_bytes_ = 0;
}

}  // namespace ghost::detail
