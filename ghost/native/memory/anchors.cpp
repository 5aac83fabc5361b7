// The atomics and locks that lie in ordinary memory.
//
// The explorer keeps a record of each, with its accesses. An anchor in the shadow leads from the bytes to
// that record, so that a plain access or a `free` can be checked against it, and can end it. Such accesses
// are rare. So a thread that has found none to race with is noted in the record, and need not look at the
// shadow again until the next one comes.
#include <fmt/format.h>

#include <ghost/native/memory/plain_memory.hpp>
#include <ghost/native/session.hpp>

namespace ghost::detail::native {

namespace {

/// A mutex or a condition variable is known by its first bytes.
std::size_t anchored_size(const location_type& type) { return type.trivial ? type.size : 4; }

void anchor(race_detector& detector, location_record& at) {
  at.known_bits = first_bits(at);
  detector.add_anchor(number_of(at.address), anchored_size(*at.type),
                      {.what = mark::kind::anchor,
                       .count = static_cast<std::uint32_t>(at.ordinal),

                       .about = &at});
}

}  // namespace

// Ghost cannot tell what the access synchronises with, so it assumes the most.
void plain_memory::blur(thread_state& self, location_record& at, const char* why) {
  for (thread_state* other : run_.all_threads()) {
    other->clocks.tick();
    self.clocks.learn(other->clocks.now());
  }
  run_.touch(at.id, true);
  run_.changed_location(self, at);
  run_.caveat(
      fmt::format("{} at {}, so races and stale reads around it may be missed", why, place(self.where)));
}

void plain_memory::accept_change(location_record& at) {
  run_.forget_stores(at);
  anchor(detector, at);
}

void plain_memory::release_unseen(thread_state& self) {
  released_unseen_ = self.native->now.counts_unseen = true;
  run_.happens_before(self, this);
}

void plain_memory::look_around(thread_state& self, location_record& at, const request& asked) {
  const std::uintptr_t address = number_of(asked.address);
  if (!the_heap.is_usable(address, anchored_size(*asked.type))) [[unlikely]]
    run_.fail_for_good(self, unusable_memory(host_, asked.name, address, asked.type->size));
  if (released_unseen_) run_.happens_after(self, this);
  if (annotated_.size() != 0 && asked.type->trivial && annotated_.find(address) != nullptr) [[unlikely]] {
    if (asked.op != operation::store && asked.op != operation::read && asked.op != operation::write &&
        acquires(static_cast<const atomic_request&>(asked).order))
      run_.happens_after(self, asked.address);
  }
  // A plain access to claimed memory is in the shadow already.
  if (asked.op == operation::read || asked.op == operation::write) return;
  if (!is_reached(self, address, anchored_size(*asked.type))) [[unlikely]] {
    if (auto found = reach(self, asked.name, address, anchored_size(*asked.type)))
      run_.fail_for_good(self, std::move(*found));
  }
  const bool keeps_type = at.claimed != nullptr && at.type->size == asked.type->size;
  const bool resized = !keeps_type && std::exchange(at.type, asked.type) != asked.type;
  const shadow_memory& shadow = detector.shadow;
  bool anchored = false;
  const auto meet = [&](const mark& earlier) {
    if (location_of(earlier) == nullptr) return;
    location_record& other = *location_of(earlier);
    if (&other != &at || resized) {
      other.cleared_for = 0;
      if (other.type->trivial && at.type->trivial) blur(self, other, "atomics of different sizes overlap");
    } else if (!std::exchange(anchored, true) && at.known_bits != first_bits(at) && !overwrote_racily_) {
      // A local that no other thread has used may be a new one, in the place of one whose frame has returned.
      if (self.native->is_on_stack(address) && !shadow.is_shared(shadow.at(shadow.page_of(address), address)))
        return run_.forget_stores(at);
      blur(self, at, "code that ghost does not see has changed the atomic that is used");
    }
  };
  shadow.for_each_cell(address, anchored_size(*at.type), [&](cell& word, std::uintptr_t /*at*/, stamp bytes) {
    for (const stamp each : shadow.stamps_in(word.write)) {
      if ((each & bytes) != 0 && shadow.mark_of(each).what == mark::kind::anchor) meet(shadow.mark_of(each));
    }
  });
  if (anchored) return;
  at.id = host_.id_of(address);
  host_.note_location(at);
  detector.enter_segment(self.clocks);
  anchor(detector, at);
}

void plain_memory::check_atomic(call& c, const request& asked, bool wrote) {
  const thread_clocks& clocks = *c.thread.clocks;
  const std::uintptr_t address = number_of(asked.address);
  const std::size_t size = anchored_size(*asked.type);
  if (released_unseen_ && asked.op == operation::update)
    run_.happens_before(*c.thread.core, &released_unseen_);
  // A plain access that races tolerably is a step on the words that it touches.
  if (!run_.what().native.racy.empty()) touch_words(address, size, wrote);
  location_record* own = nullptr;
  bool is_clear = clocks.index < 64;
  detector.shadow.for_each_cell(address, size, [&](const cell& at, std::uintptr_t word, stamp bytes) {
    detector.for_each_conflict(at, bytes, true, clocks,
                               [&](const mark& earlier, stamp common, bool was_write) {
      if (earlier.what != mark::kind::anchor) [[unlikely]] {
        is_clear = false;
        if (c.thread.now.ignoring > 0 || !(wrote || was_write)) return;
        return race(c, {deed::kind::atomic, asked.name}, word + std::countr_zero(common), asked.type->size,
                    earlier, was_write);
      }
      location_record* const known = location_of(earlier);
      if (known == nullptr) return;
      known->known_bits = first_bits(*known);
      known->address == asked.address ? void(own = known) : void(is_clear = false);
    });
  });
  if (own != nullptr && wrote) own->history.note_store(clocks.index);
  if (own != nullptr && is_clear) own->cleared_for |= std::uint64_t{1} << clocks.index;
}

}  // namespace ghost::detail::native
