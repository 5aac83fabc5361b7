#include <algorithm>
#include <bit>
#include <mutex>

#include <ghost/ledger/footprints.hpp>

namespace ghost::detail {

namespace {

/// All ones in each byte that the mask has.
std::uint64_t bits_of_bytes(std::uint8_t bytes) {
  static_assert(std::endian::native == std::endian::little);
  std::uint64_t bits = 0;
  for (unsigned i = 0; i < 8; ++i) bits |= (bytes >> i & 1U) != 0 ? std::uint64_t{0xff} << 8 * i : 0;
  return bits;
}

}  // namespace

bool lock_footprint::has_changed() const {
  return is_stale || std::ranges::any_of(words, [](const word& each) {
    const std::uint64_t changed = footprint_table::value_at(each.address) ^ each.value;
    return changed != 0 && (changed & bits_of_bytes(each.share->owned)) != 0;
  });
}

void footprint_table::judge_outsider(const lock_holder& by, lock_footprint& owner, const word_share& share,
                                     const word_access& made, std::uint8_t bytes, finding& found) {
  if (found.refused || (!made.writes && std::ranges::find(by.shared, &owner) != by.shared.end())) return;
  found.refused = {&owner, made.word + std::countr_zero(bytes), share.writer};
}

void footprint_table::judge_crowd(const lock_holder& by, cell& at, const word_access& made, finding& found) {
  const std::lock_guard lock(crowds_lock_);
  const auto crowd = crowds_.find(made.word);
  if (crowd == crowds_.end()) return;
  for (auto& [owner, share] : crowd->second) {
    judge(by, *owner, share, made, found);
    if (share.written != 0) at.crowded_and_written = true;
  }
}

void footprint_table::forget(const lock_holder* by, std::uintptr_t address, std::size_t size) {
  cells_.visit(address, size, [&](std::uintptr_t word, cell& at, std::uint8_t /*bytes*/) {
    // The share stays until its predicate next runs, which finds that it is no longer read.
    const auto drop = [&](lock_footprint& owner, word_share& share) {
      if (by != nullptr && by->recording == &owner && share.read != 0) share.scratch = 0xff;
      if (share.owned != 0) owner.is_stale = true;
      share.owned = share.written = 0;
    };
    if (at.marks.load(std::memory_order_relaxed) != 0) at.marks = 0;
    if (lock_footprint* owner = at.owner.load(std::memory_order_relaxed)) drop(*owner, at.share);
    if (!at.crowded) return;
    const std::lock_guard lock(crowds_lock_);
    if (const auto crowd = crowds_.find(word); crowd != crowds_.end()) {
      for (auto& [owner, share] : crowd->second) drop(*owner, share);
    }
  });
}

word_share& footprint_table::join(lock_footprint& into, cell& at, std::uintptr_t word) {
  lock_footprint* none = nullptr;
  if (!at.crowded && at.owner.compare_exchange_strong(none, &into)) return at.share;
  const std::lock_guard lock(crowds_lock_);
  at.crowded = true;
  return crowds_[word][&into];
}

void footprint_table::leave(lock_footprint& of, const lock_footprint::word& part) {
  cell& at = cells_[part.address];
  if (part.share == &at.share) {
    at.share = {};
    return at.owner.store(nullptr, std::memory_order_release);
  }
  // Freeing a node calls `forget`, which takes the lock, so the nodes outlive it.
  decltype(crowds_)::node_type empty;
  decltype(crowds_)::mapped_type::node_type mine;
  const std::lock_guard lock(crowds_lock_);
  const auto crowd = crowds_.find(part.address);
  mine = crowd->second.extract(&of);
  if (!crowd->second.empty()) return;
  empty = crowds_.extract(crowd);
  at.crowded = at.crowded_and_written = false;
}

void footprint_table::release(lock_footprint& of) {
  for (const lock_footprint::word& each : of.found) each.share->scratch = 0xff;
  settle(of, [](std::uintptr_t /*word*/, std::uint8_t /*bytes*/) {});
}

void footprint_table::set_mark(std::uintptr_t address, std::size_t size, mark which) {
  for (std::uintptr_t word = address / 8 * 8; word < address + size; word += 8) {
    std::atomic<std::uint8_t>& marks = cells_[word].marks;
    if ((marks.load(std::memory_order_relaxed) & which) == 0) marks |= which;
  }
}

std::uint8_t footprint_table::clear_mark(std::uintptr_t address, std::size_t size, mark which) {
  std::uint8_t before = 0;
  cells_.visit(address, size, [&](std::uintptr_t /*word*/, cell& at, std::uint8_t /*bytes*/) {
    const std::uint8_t had = at.marks.load(std::memory_order_relaxed);
    if ((had & which) != 0) at.marks &= static_cast<std::uint8_t>(~which);
    before |= had;
  });
  return before;
}

}  // namespace ghost::detail
