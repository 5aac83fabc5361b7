#include <cstring>

#include <fmt/format.h>

#include <ghost/native/memory/heap.hpp>
#include <ghost/native/memory/plain_memory.hpp>
#include <ghost/native/session.hpp>

namespace ghost::detail::native {

namespace {

location_record& record_of(const shadow_memory::entry& anchor) {
  return *static_cast<location_record*>(anchor.context);
}

/// A footprint lists so many words of an access, and has `long_access` for the rest.
constexpr std::size_t most_words_touched = 64;
constexpr object_id long_access = object_id{1} << 62U;

/// A mutex or a condition variable is known by its first bytes.
std::size_t anchored_size(const location_type& type) { return type.trivial ? type.size : 4; }

std::uint64_t first_bits(const location& at) {
  return at.type->trivial ? bits_of(at.address, std::min<std::size_t>(std::bit_floor(at.type->size), 8)) : 0;
}

}  // namespace

void access_plainly(call& c, const void* address, std::size_t size, bool writes) {
  const std::uintptr_t at = number_of(address);
  if (size == 0) return;
  if (the_heap.is_freed(at)) [[unlikely]]
    report_freed(c, writes ? "write" : "read", at, size);
  if (c.thread.core == nullptr && (writes || !c.is_polling(address))) return;
  if (c.thread.core == nullptr) c.enter();
  session& host = c.host();
  // What it changed of claimed memory is found as an unseen write.
  if (host.claims.any() && writes && c.comes_late) return c.enter(), host.plain.access(c, at, size, writes);
  if (host.claims.any() && host.claims.access(c, at, size, writes, false)) return;
  // Another thread may claim it in the meantime.
  if (host.plain.schedule(c, at, size, writes) && host.claims.any() &&
      host.claims.access(c, at, size, writes, true))
    return;
  host.plain.access(c, at, size, writes);
}

plain_memory::plain_memory(session& host, port& run)
    : host_(host), run_(run), newly_racy_(run.what().native.racy.begin(), run.what().native.racy.end()) {}

void plain_memory::begin_run() {
  shadow_.clear();
  benign_.clear();
  released_unseen_ = overwrote_racily_ = false;
}

void plain_memory::settle_write(native_thread& thread) {
  native_thread::pending_write& write = thread.now.written;
  if (std::memcmp(std::exchange(write.address, nullptr), write.before.data(), write.size) == 0) return;
  run_.progresses(*thread.core);
  thread.now.changed_at = run_.step_count();
}

// A loop that stores the same value each time round can still be waiting.
[[gnu::always_inline]] inline void plain_memory::note_write(native_thread& thread, std::uintptr_t address,
                                                            std::size_t size) {
  native_thread::life& now = thread.now;
  if (now.changed_at == run_.step_count() || fiber_of(*thread.core).holds(pointer_to(address))) return;
  settle(thread);
  // A write through a null pointer is to crash in the program's own code.
  if (size > now.written.before.size() || address < 4096) {
    run_.progresses(*thread.core);
    now.changed_at = run_.step_count();
    return;
  }
  copy_value(now.written.before.data(), pointer_to(address), size);
  now.written.address = pointer_to(address);
  now.written.size = size;
}

bool plain_memory::is_racy(call& c) {
  if (const bool* known = racy_.find(c.instruction)) return *known;
  return racy_[c.instruction] =
             std::ranges::binary_search(run_.what().native.racy, c.thread.tree->hash_of(c.instruction));
}

bool plain_memory::revise(native_plan& what) {
  if (newly_racy_.size() == what.racy.size()) return false;
  what.racy.assign(newly_racy_.begin(), newly_racy_.end());
  racy_.clear();
  return true;
}

void plain_memory::take_step(call& c, std::uintptr_t address, std::size_t size, bool writes) {
  thread_state& self = c.step(writes ? "write" : "read", pointer_to(address), writes);
  if (the_heap.is_freed(address)) report_freed(c, self.action, address, size);
  const std::uintptr_t end = (address + size + 7) / 8,
                       listed = std::min(end, address / 8 + most_words_touched);
  for (std::uintptr_t word = address / 8; word < listed; ++word) run_.touch(host_.id_of(word * 8), writes);
  if (listed < end) run_.touch(long_access, false);
  if (const location_record* at = run_.known_location(pointer_to(address))) run_.touch(at->id, writes);
  if (writes) run_.progresses(self);
  c.retitle([&] {
    const bool valued = !writes && size <= 8;
    return fmt::format("{} {}{}", self.action, host_.name_memory(pointer_to(address), size),
                       valued ? " → " + atomic_type(size).print(pointer_to(address)) : "");
  });
}

void plain_memory::order_claim(thread_state& self, std::uintptr_t address, std::size_t size) {
  shadow_.visit(address, size, nullptr, [&](const entry& earlier, std::uintptr_t /*at*/) {
    if ((earlier.what == kind::read || earlier.what == kind::write) && earlier.thread != self.clocks.index &&
        !self.clocks.knows(earlier.thread, earlier.when))
      newly_racy_.insert(host_.tree.hash_of(earlier.instruction));
    return false;
  });
  if (run_.what().native.racy.empty()) return;
  for (std::uintptr_t word = address / 8; word * 8 < address + size; ++word)
    run_.touch(host_.id_of(word * 8), true);
  run_.touch(long_access, true);
}

bool plain_memory::schedule(call& c, std::uintptr_t address, std::size_t size, bool writes) {
  // A loop of plain accesses must let the other threads run.
  constexpr unsigned longest_run = 4096;
  native_thread::life& now = c.thread.now;
  const bool needed =
      run_.is_alone()
          ? !writes && (c.is_polling(pointer_to(address)) || (now.was_tried && now.visible_steps > 0)) &&
                !c.is_quiet()
          : (++now.plain_accesses >= longest_run && run_.unfinished_threads() > 1) ||
                (!run_.what().native.racy.empty() && is_racy(c));
  if (needed) [[unlikely]]
    take_step(c, address, size, writes);
  return needed;
}

void plain_memory::access(call& c, std::uintptr_t address, std::size_t size, bool writes) {
  native_thread& thread = c.thread;
  const bool alone = run_.is_alone();
  if (writes) note_write(thread, address, size);
  // What the only thread does happens before all that follows.
  if (alone || thread.now.ignoring > 0)
    return writes ? end_life(c, pointer_to(address), size, false) : void();

  const thread_clocks& clocks = thread.core->clocks;
  // It lies between two events, and whatever releases it is the later one or after that.
  const entry fresh{.what = writes ? kind::write : kind::read,
                    .thread = static_cast<std::uint8_t>(clocks.index),
                    .when = clocks.latest() + 1,
                    .context = thread.calls.context(*thread.tree),
                    .instruction = c.instruction};
  shadow_.visit(address, size, &fresh, [&](const entry& earlier, std::uintptr_t at) {
    if (earlier.what == kind::anchor) return writes && overwrite(c, record_of(earlier), "write", true);
    const bool ordered = clocks.knows(earlier.thread, earlier.when);
    if (!ordered && (writes ? earlier.what != kind::atomic_write : earlier.what != kind::read)) [[unlikely]]
      race(c, writes ? "write" : "read", at, size, earlier);
    return writes || (ordered && earlier.what == kind::read);
  });
  constexpr std::size_t most_shadow = std::size_t{4} << 30U;
  if (shadow_.bytes_used() > most_shadow) [[unlikely]]
    c.give_up(
        "has touched more than about 1 GiB of memory while it has several threads, which is all that ghost "
        "can watch");
}

bool plain_memory::overwrite(call& c, location_record& at, const char* action, bool checked) {
  if (at.destroyed) return true;
  thread_state& self = *c.thread.core;
  if (const access_mark* earlier = checked ? run_.racing_access(self, at) : nullptr) {
    race(c, action, number_of(at.address), at.type->size, *earlier);
    // The race is tolerated, and the threads that use the location go on doing so.
    overwrote_racily_ = true;
    run_.changed_location(self, at);
    return false;
  }
  if (at.claimed != nullptr) return false;
  if (run_.unfinished_threads() > 1) run_.changed_location(self, at);
  run_.forget_location(at);
  return true;
}

void plain_memory::end_life(call& c, const void* address, std::size_t size, bool checked) {
  const thread_clocks& clocks = c.thread.core->clocks;
  if (checked && !run_.what().native.racy.empty() && is_racy(c)) take_step(c, number_of(address), size, true);
  shadow_.visit(number_of(address), size, nullptr, [&](const entry& earlier, std::uintptr_t at) {
    if (earlier.what == kind::anchor) return overwrite(c, record_of(earlier), "free", checked);
    if (checked && earlier.what != kind::atomic_write && !clocks.knows(earlier.thread, earlier.when))
        [[unlikely]]
      race(c, "free", at, SIZE_MAX, earlier);
    return true;
  });
}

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
  const entry anchor{.what = kind::anchor, .when = first_bits(at), .context = &at};
  shadow_.visit(number_of(at.address), anchored_size(*at.type), &anchor,
                [](const entry& earlier, std::uintptr_t) { return earlier.what == kind::anchor; });
}

void plain_memory::release_unseen(thread_state& self) {
  released_unseen_ = true;
  run_.happens_before(self, this);
}

void plain_memory::reaches(thread_state& self, location_record& at, const request& asked) {
  const std::uintptr_t address = number_of(asked.address);
  if (the_heap.is_freed(address)) [[unlikely]]
    run_.fail_for_good(self, freed_block_used(host_, asked.name, address, asked.type->size));
  if (released_unseen_) run_.happens_after(self, this);
  // A plain access to claimed memory is in the shadow already.
  if (asked.op == operation::read || asked.op == operation::write) return;
  constexpr const char* overlap = "atomics of different sizes overlap";
  const bool keeps_type = at.claimed != nullptr && at.type->size == asked.type->size;
  const bool resized = !keeps_type && std::exchange(at.type, asked.type) != asked.type;
  bool anchored = false;
  shadow_.visit(address, anchored_size(*at.type), nullptr, [&](const entry& earlier, std::uintptr_t /*at*/) {
    if (earlier.what != kind::anchor) return false;
    location_record& other = record_of(earlier);
    if (other.destroyed) return true;
    if (&other != &at || resized) {
      if (other.type->trivial && at.type->trivial) blur(self, other, overlap);
      return &other == &at;
    }
    if (!std::exchange(anchored, true) && earlier.when != first_bits(at) && !overwrote_racily_)
      blur(self, at, "code that ghost does not see has changed the atomic that is used");
    return false;
  });
  if (anchored) return;
  at.id = host_.id_of(address);
  host_.note_location(at);
  const entry anchor{.what = kind::anchor, .when = first_bits(at), .context = &at};
  shadow_.visit(address, anchored_size(*at.type), &anchor,
                [](const entry&, std::uintptr_t) { return false; });
}

void plain_memory::accessed_atomically(call& c, const request& asked, bool wrote) {
  const thread_clocks& clocks = c.thread.core->clocks;
  const entry fresh{.what = kind::atomic_write,
                    .thread = static_cast<std::uint8_t>(clocks.index),
                    .when = clocks.latest(),
                    .context = c.thread.calls.context(*c.thread.tree),
                    .instruction = c.instruction};
  const std::size_t size = anchored_size(*asked.type);
  shadow_.visit(number_of(asked.address), size, wrote ? &fresh : nullptr,
                [&](entry& earlier, std::uintptr_t at) {
    if (earlier.what == kind::anchor) {
      if (!record_of(earlier).destroyed) earlier.when = first_bits(record_of(earlier));
      return false;
    }
    const bool ordered = clocks.knows(earlier.thread, earlier.when);
    if (earlier.what == kind::atomic_write) return wrote && ordered;
    if (!ordered && (wrote || earlier.what == kind::write) && c.thread.now.ignoring == 0) [[unlikely]]
      race(c, asked.name, at, asked.type->size, earlier);
    return false;
  });
}

}  // namespace ghost::detail::native
