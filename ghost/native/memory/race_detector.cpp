#include <functional>
#include <new>

#include <sys/mman.h>

#include <ghost/native/memory/heap.hpp>
#include <ghost/native/memory/race_detector.hpp>

namespace ghost::detail::native {

[[gnu::tls_model("initial-exec")]] constinit thread_local access_gate gate;

namespace {

constexpr std::size_t own_room = (sizeof(race_detector) / 4096 + 1) * 4096;

/// The next detector asks for the place of the last. An emulator keeps a table for each address it has ever
/// mapped.
constinit std::atomic<std::uintptr_t> last_place = 0;

bool is_live_anchor(const mark& known) {
  return known.what == mark::kind::anchor && location_of(known) != nullptr;
}

}  // namespace

std::unique_ptr<race_detector, race_detector::unmapper> race_detector::make() {
  const std::size_t size = own_room + shadow_memory::room();
  char* const memory = map_memory(last_place.exchange(0), size);
  madvise(memory, size, MADV_DONTDUMP);
  return {new (memory) race_detector(memory + own_room), {}};
}

void race_detector::unmapper::operator()(race_detector* detector) const {
  munmap(detector, own_room + shadow_memory::room());
  last_place = number_of(detector);
}

void race_detector::clear() {
  if (shadow.clear()) forget_stamps();
  end_segment();
  gate_ = nullptr;
}

void race_detector::forget_stamps() {
  memo_ = {};
  site_marks_ = {};
}

void race_detector::begin_segment(const thread_clocks& clocks) {
  if (shadow.is_full()) [[unlikely]] {
    shadow.collect();
    forget_stamps();
  }
  if (gate_ != nullptr) gate_->close();
  gate_ = &gate;
  clocks_ = &clocks;
  epoch_ = clocks.latest();
  // The segment lies between two events, and whatever releases it is the later one or after that.
  segment_ = shadow.add({mark::kind::access, static_cast<std::uint16_t>(clocks.index), 0, epoch_ + 1});
}

stamp race_detector::mark_at(void* site, mark::kind what) {
  stamp& known = site_marks_[number_of(site) / sizeof(void*) % site_marks_.size()];
  if (known >= segment_ && shadow.mark_of(known).about == site) return known;
  mark fresh = shadow.mark_of(segment_);
  fresh.what = what;
  fresh.about = site;
  return known = shadow.add(fresh);
}

bool race_detector::record_unless_conflict(cell& at, stamp mine, bool writes) {
  const cell before = at;
  const std::span<const stamp> reads = shadow.stamps_in(before.read);
  // What threads only read, one of them mostly reads many times in a row. A wider read may cover more than
  // the last, and the list would grow if those stayed.
  if (!writes && reads.size() > 1 && before.read < segment_ && ((reads.back() ^ mine) & all_bytes) == 0 &&
      shadow.mark_of(reads.back()).thread == clocks_->index && is_ordered(before.write)) {
    at.read = shadow.with_last(reads, mine);
  } else {
    bool conflicts = false;
    for_each_conflict(at, mine & all_bytes, writes, *clocks_, [&](mark&, stamp, bool) { conflicts = true; });
    if (conflicts) return false;
    record(at, mine, writes);
  }
  memo_for(before, mine, writes) = {before, at, mine};
  return true;
}

void race_detector::record(cell& at, stamp mine, bool writes) {
  const stamp bytes = mine & all_bytes;
  if (!writes) {
    // Whatever would race with a read that happens before this one races with this one too.
    at.read = shadow.rewritten(at.read, bytes, mine, segment_, [&](const mark& earlier) {
      return clocks_->knows(earlier.thread, earlier.when);
    });
    return;
  }
  const bool alike = at.read == at.write;
  at.write = shadow.rewritten(at.write, bytes, mine, segment_, std::not_fn(is_live_anchor));
  at.read =
      alike ? at.write : shadow.rewritten(at.read, bytes, mine, segment_, [](const mark&) { return true; });
}

void race_detector::forget(cell& at, stamp bytes) {
  at.write = shadow.rewritten(at.write, bytes, 0, segment_, std::not_fn(is_live_anchor));
  at.read = shadow.rewritten(at.read, bytes, 0, segment_, [](const mark&) { return true; });
}

void race_detector::add_anchor(std::uintptr_t address, std::size_t size, const mark& anchor) {
  // The gate must not take it for a write of the running segment.
  end_segment();
  const stamp fresh = shadow.add(anchor);
  shadow.for_each_cell(address, size, [&](cell& at, std::uintptr_t /*word*/, stamp bytes) {
    at.write = shadow.rewritten(at.write, bytes, fresh | bytes, segment_, [&](const mark& old) {
      return old.what == mark::kind::anchor && (old.about == anchor.about || !is_live_anchor(old));
    });
  });
}

}  // namespace ghost::detail::native
