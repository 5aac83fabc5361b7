#include <fmt/format.h>

#include <ghost/native/memory/plain_memory.hpp>
#include <ghost/native/memory/quick_access.hpp>
#include <ghost/native/process/program.hpp>
#include <ghost/native/session.hpp>

namespace ghost::detail::native {

namespace {

/// A footprint lists so many words of an access, and has `long_access` for the rest.
constexpr std::size_t most_words_touched = 64;
constexpr object_id long_access = object_id{1} << 62U;

/// Counts the access. Returns whether the thread's pacer wants it to be a step.
bool is_step_due(call& c, std::uintptr_t address, bool writes) {
  if (gate.saved > 0) return --gate.saved, false;
  step_pacer& pacer = c.thread.now.pacer;
  const bool due =
      pacer.sample(address, writes, c.thread.core != nullptr && c.run().unfinished_threads() > 1);
  if (!c.in_set_up()) c.run().plain_work += pacer.stretch();
  gate.restart(pacer.stretch());
  return due;
}

/// The set-up has one thread, so its accesses are recorded only to let later ones pass the gate.
void record_in_set_up(native_thread& thread, std::uintptr_t address, std::size_t size, bool writes) {
  race_detector& detector = *thread.detector;
  if (size > word_size) return;
  if (detector.shadow.page_of(address) == 0)
    detector.shadow.add_page(address, thread.is_on_stack(address) ? 1 : 0);
  detector.enter_segment(*thread.clocks);
  detector.shadow.for_each_cell(address, size, [&](cell& at, std::uintptr_t /*word*/, stamp bytes) {
    detector.record(at, detector.plain_mark() | bytes, writes);
  });
}

template <bool Writes>
void access_for_library(call& c, const void* address, std::size_t size) {
  if (size == 0) return;
  if (!(Writes && c.comes_late) && may_record_quickly(c.thread) &&
      record_words<Writes>(c.thread, number_of(address), size))
    return void(--gate.saved);
  access_plainly(c, address, size, Writes);
}

}  // namespace

void call::reads(const void* address, std::size_t size) { access_for_library<false>(*this, address, size); }
void call::writes(const void* address, std::size_t size) { access_for_library<true>(*this, address, size); }

void access_plainly(call& c, const void* address, std::size_t size, bool writes) {
  const std::uintptr_t at = number_of(address);
  if (size == 0) return;
  check_usable(c, writes ? "write" : "read", at, size);
  if (c.thread.core == nullptr) {
    if (!is_step_due(c, at, writes)) return record_in_set_up(c.thread, at, size, writes);
    c.enter();
  }
  session& host = c.host();
  if (!writes && !host.kernel.now.children.empty()) note_read_of_status(c, at, size);
  host.ownership.check(c, at, size, writes ? access_kind::write : access_kind::read);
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
    : own_detector_(the_program != nullptr ? nullptr : race_detector::make()),
      detector(own_detector_ ? *own_detector_ : *the_program->main.detector),
      host_(host),
      run_(run),
      newly_racy_(run.what().native.racy.begin(), run.what().native.racy.end()) {}

void plain_memory::begin_run() {
  detector.clear();
  benign_.clear();
  annotated_.clear();
  released_unseen_ = overwrote_racily_ = false;
  detector.keeps_sites = run_.tracing || run_.naming || needs_sites_ || tolerates_any();
  detector.watches_all = run_.what().how.uncovered || !run_.what().native.racy.empty();
}

void plain_memory::end_run() {
  // Under `exec` the search goes on with the main thread's thread-local storage.
  gate.close();
  if (detector.shadow.overflowed)
    run_.omit("memory held the accesses of over twelve million steps, so ghost forgot some of them");
  for (std::vector<shared_word>& words : std::span(shared_).first(run_.all_threads().size())) {
    for (const shared_word& each : words)
      detector.shadow.flip_shared(detector.shadow.at(detector.shadow.page_of(each.address), each.address));
    words.clear();
  }
}

void plain_memory::made(native_thread& thread) {
  thread.detector = &detector;
  thread.clocks = &thread.core->clocks;
  thread.stack = {pointer_to(number_of(fiber_of(*thread.core).bottom())), fiber_of(*thread.core).size()};
  thread.latest = thread.clocks->latest();
  if (shared_.size() <= thread.clocks->index) shared_.resize(thread.clocks->index + 1);
}

void plain_memory::begins(native_thread& thread) {
  gate.restart(thread.now.pacer.stretch());
  if (thread.now.born <= 1 || thread.storage == nullptr) return;
  // An earlier thread of this execution had the same storage.
  intercept(thread, [&](call& c) {
    for (const lender::tls_block& tls : thread.storage->blocks)
      forget(c, number_of(tls.memory.data()), tls.memory.size(), nullptr);
  });
}

void plain_memory::need_sites() {
  needs_sites_ = detector.keeps_sites = true;
  detector.end_segment();
}

void plain_memory::tolerate(const void* address, std::size_t size) {
  benign_.emplace(number_of(address), size);
  need_sites();
}

void plain_memory::settle_writes(native_thread& thread) {
  if (thread.now.written.take()) run_.progresses(*thread.core);
  // The next write to each word must be logged again.
  detector.end_segment();
}

bool plain_memory::is_racy(call& c) {
  if (run_.what().native.racy.empty()) return false;
  if (const bool* known = racy_.find(c.instruction)) return *known;
  return racy_[c.instruction] =
             std::ranges::binary_search(run_.what().native.racy, c.thread.tree->hash_of(c.instruction));
}

bool plain_memory::revise(native_plan& what) {
  if (!std::exchange(lacked_sites_, false) && newly_racy_.size() == what.racy.size()) return false;
  what.racy.assign(newly_racy_.begin(), newly_racy_.end());
  racy_.clear();
  return true;
}

void plain_memory::touch_words(std::uintptr_t address, std::size_t size, bool writes) {
  const std::uintptr_t first = address / word_size, end = (address + size + word_size - 1) / word_size,
                       listed = std::min(end, first + most_words_touched);
  for (std::uintptr_t word = first; word < listed; ++word) run_.touch(host_.id_of(word * word_size), writes);
  if (listed < end) run_.touch(long_access, false);
}

void plain_memory::take_step(call& c, std::uintptr_t address, std::size_t size, bool writes) {
  const unsigned samples = c.thread.now.pacer.samples;
  thread_state& self = c.step(writes ? "write" : "read", pointer_to(address), writes);
  c.thread.now.pacer.samples = samples;
  check_usable(c, self.action, address, size);
  touch_words(address, size, writes);
  if (const location_record* at = run_.known_location(pointer_to(address))) run_.touch(at->id, writes);
  c.retitle([&] {
    const bool valued = !writes && size <= word_size;
    return fmt::format("{} {}{}", self.action, host_.name_memory(pointer_to(address), size),
                       valued ? " → " + atomic_type(size).print(pointer_to(address)) : "");
  });
}

void plain_memory::order_claim(thread_state& self, std::uintptr_t address, std::size_t size) {
  detector.shadow.for_each_cell(address, size, [&](const cell& at, std::uintptr_t /*word*/, stamp bytes) {
    detector.for_each_conflict(at, bytes, true, self.clocks, [&](const mark& earlier, stamp, bool) {
      if (earlier.what != mark::kind::access) return;
      if (earlier.about == nullptr) return void(lacked_sites_ = needs_sites_ = true);
      newly_racy_.insert(host_.tree.hash_of(static_cast<call_node*>(earlier.about)->instruction));
    });
  });
  if (run_.what().native.racy.empty()) return;
  for (std::uintptr_t word = address / word_size; word * word_size < address + size; ++word)
    run_.touch(host_.id_of(word * word_size), true);
  run_.touch(long_access, true);
}

bool plain_memory::schedule(call& c, std::uintptr_t address, std::size_t size, bool writes) {
  const bool due = is_step_due(c, address, writes);
  if (!due && (!is_racy(c) || run_.is_alone())) [[likely]]
    return false;
  take_step(c, address, size, writes);
  if (due && run_.seems_to_wait(*c.thread.core)) {
    c.thread.now.pacer.prolong_burst();
    gate.restart(0);
  }
  return true;
}

void plain_memory::access(call& c, std::uintptr_t address, std::size_t size, bool writes) {
  native_thread& thread = c.thread;
  const deed doing = writes ? writing : reading;
  if (auto found = reach(*thread.core, doing.name, address, size)) [[unlikely]] {
    found->stacks.insert(
        found->stacks.begin(),
        stack_of(fmt::format("the {} by {}", doing.name, run_.thread_name(*thread.core)), c.where()));
    c.fail(*found);
  }
  const bool ignored = thread.now.ignoring > 0, on_stack = thread.is_on_stack(address);
  if (ignored && !writes) return;
  call_node* const node = detector.keeps_sites ? c.plain_node() : nullptr;
  const auto mine = [&] {
    detector.enter_segment(*thread.clocks);
    return node != nullptr ? detector.mark_at(node) : detector.plain_mark();
  };
  // A long access mostly meets runs of equal cells. No collection comes between two words of a run.
  cell before{~stamp{0}}, after;
  detector.shadow.for_each_cell(address, size, [&](cell& at, std::uintptr_t word, stamp bytes) {
    if (writes && (!on_stack || detector.shadow.is_shared(at)))
      c.comes_late ? thread.now.written.note_change() : thread.now.written.note(word);
    if (ignored) return;
    if (bytes == all_bytes && at == before) return void(at = after);
    const stamp fresh = mine() | bytes;
    before = bytes == all_bytes ? at : cell{~stamp{0}};
    if (!detector.record_simply(at, fresh, writes) && !detector.record_unless_conflict(at, fresh, writes)) {
      resolve(c, doing, at, word, bytes, size);
      detector.record(at, mine() | bytes, writes);
      before = {~stamp{0}};
    }
    after = at;
  });
  if (ignored) forget(c, address, size, nullptr);
}

bool plain_memory::races_unannounced(native_thread& thread, std::uintptr_t address, std::size_t size,
                                     bool writes, std::uintptr_t instruction) {
  const thread_clocks& clocks = *thread.clocks;
  if (thread.now.ignoring > 0) return false;
  bool races = !the_heap.is_usable(address, size);
  for (std::uintptr_t at = address; at < address + size; at = (at | (cell_table::page_size - 1)) + 1) {
    if (detector.shadow.page_of(at) == 0) detector.shadow.add_page(at, owner_of(at));
  }
  gate.close();
  detector.enter_segment(clocks);
  const stamp segment = detector.plain_mark(),
              mine = detector.mark_at(pointer_to(instruction), mark::kind::unannounced);
  detector.shadow.for_each_cell(address, size, [&](cell& at, std::uintptr_t /*word*/, stamp bytes) {
    // Its hook may lie further back in the code.
    if (writes ? is_known<true>(at, bytes, segment) : is_known<false>(at, bytes, segment)) return;
    detector.for_each_conflict(at, bytes, writes, clocks, [&](const mark& earlier, stamp, bool) {
      if (earlier.what != mark::kind::anchor) return void(races = true);
      location_record* const known = location_of(earlier);
      if (known == nullptr) return;
      known->cleared_for = 0;
      races = races || (writes ? run_.racing_access(*thread.core, *known) != nullptr
                               : known->history.racing_store(clocks).has_value());
    });
    detector.record(at, mine | bytes, writes);
  });
  // The gate must not take it for an access that has been checked in full.
  detector.end_segment();
  return races;
}

void plain_memory::resolve(call& c, deed doing, const cell& at, std::uintptr_t word, stamp bytes,
                           std::size_t size) {
  const thread_clocks& clocks = *c.thread.clocks;
  const bool writes = doing.what != deed::kind::read;
  // It may have found, unseen, that the other threads have dropped their references.
  if (c.thread.now.counts_unseen) run_.happens_after(*c.thread.core, &released_unseen_);
  detector.for_each_conflict(at, bytes, writes, clocks, [&](const mark& earlier, stamp common, bool wrote) {
    const std::uintptr_t address = word + std::countr_zero(common);
    if (earlier.what != mark::kind::anchor) return race(c, doing, address, size, earlier, wrote);
    location_record* const known = location_of(earlier);
    if (known == nullptr) return;
    if (writes) return overwrite(c, *known, &doing);
    known->cleared_for = 0;
    if (const std::optional<access_mark> store = known->history.racing_store(clocks))
      race(c, doing, address, size, *store);
  });
}

void plain_memory::overwrite(call& c, location_record& at, const deed* checked) {
  thread_state& self = *c.thread.core;
  at.cleared_for = 0;
  if (const access_mark* earlier = checked != nullptr ? run_.racing_access(self, at) : nullptr) {
    race(c, *checked, number_of(at.address), at.type->size, *earlier);
    // The race is tolerated, and the threads that use the location go on doing so.
    overwrote_racily_ = true;
    return run_.changed_location(self, at);
  }
  if (at.claimed != nullptr) return;
  if (run_.unfinished_threads() > 1) run_.changed_location(self, at);
  run_.forget_location(at);
}

void plain_memory::forget(call& c, std::uintptr_t address, std::size_t size, const deed* checked) {
  const thread_clocks& clocks = *c.thread.clocks;
  detector.enter_segment(clocks);
  cell ordered;
  const auto forget_word = [&](cell& at, std::uintptr_t word, stamp bytes) __attribute__((noinline)) {
    if (checked != nullptr) {
      resolve(c, *checked, at, word, bytes, SIZE_MAX);
    } else {
      detector.for_each_conflict(at, bytes, false, clocks, [&](const mark& earlier, stamp, bool) {
        if (earlier.what == mark::kind::anchor && location_of(earlier) != nullptr)
          overwrite(c, *location_of(earlier), nullptr);
      });
    }
    detector.forget(at, bytes);
    // That may have used a mark, and a collection would give `ordered` another meaning.
    ordered = {};
    detector.enter_segment(clocks);
  };
  detector.shadow.for_each_cell(
      address, size, [&](cell& at, std::uintptr_t word, stamp bytes) __attribute__((always_inline)) {
    if (at == cell{}) return;
    if (bytes != all_bytes ||
        (at != ordered && !(detector.is_ordered(at.write) && detector.is_ordered(at.read))))
      return forget_word(at, word, bytes);
    ordered = std::exchange(at, {});
  });
}

void plain_memory::begin_life(call& c, const void* address, std::size_t size, bool checked) {
  c.thread.now.written.note_change();
  // Ghost code frees blocks unseen, which leaves their accesses in the shadow.
  if (run_.logic) forget(c, number_of(address), size, nullptr);
  // This lets the accesses that fill a block pass the gate. Much of a large block may never be used.
  constexpr std::size_t largest_marked = 1024;
  if (!checked || size > largest_marked || size == 0) return;
  shadow_memory& shadow = detector.shadow;
  for (const std::uintptr_t end : {number_of(address), number_of(address) + size - 1}) {
    if (shadow.page_of(end) == 0) shadow.add_page(end, 0);
  }
  detector.enter_segment(*c.thread.clocks);
  const stamp mine =
      detector.keeps_sites ? detector.mark_at(c.plain_node(), mark::kind::allocation) : detector.plain_mark();
  shadow.for_each_cell(number_of(address), size, [&](cell& at, std::uintptr_t /*word*/, stamp bytes) {
    at = {mine | bytes, mine | bytes};
  });
  // A report is to name the write that follows, and not the allocation.
  if (detector.keeps_sites) detector.end_segment();
}

void plain_memory::end_life(call& c, const void* address, std::size_t size, bool checked) {
  if (checked && is_racy(c)) take_step(c, number_of(address), size, true);
  c.thread.now.written.note_change();
  // The rest of the last word is no other block's.
  if (the_heap.contains(address)) size += -(number_of(address) + size) % word_size;
  forget(c, number_of(address), size, checked ? &freeing : nullptr);
}

}  // namespace ghost::detail::native
