// The first access to a word in a segment, if all that it needs is a record.
//
// That is so when it has no conflict, and needs neither a site nor a step. Whatever this refuses goes to
// `access_plainly`, which may then repeat a part of it. Nothing here calls the C library, so the thread need
// not be hidden from the hooks.
#pragma once

#include <ghost/native/hooks/call.hpp>

namespace ghost::detail::native {

/// For a thread whose gate is closed. Enters its segment, if the access may be recorded here.
[[gnu::always_inline]] inline bool may_record_quickly(native_thread& thread) {
  race_detector& detector = *thread.detector;
  if (gate.saved == 0 || detector.watches_all || thread.now.ignoring > 0 || detector.shadow.is_full())
    return false;
  detector.enter_segment(*thread.clocks);
  return true;
}

/// What it leaves on the stack lies below a gap, for the reason that `intercept` gives.
[[gnu::noinline]] inline bool record_with_lists(race_detector& detector, cell& at, stamp mine, bool writes) {
  const stack_gap kept{__builtin_alloca(2048)};
  return !detector.shadow.is_full() && detector.record_unless_conflict(at, mine, writes);
}

/// For bytes that lie in one word.
template <bool Writes>
[[gnu::always_inline]] inline bool record_word(native_thread& thread, std::uintptr_t address,
                                               std::size_t size) {
  race_detector& detector = *thread.detector;
  const shadow_memory& shadow = detector.shadow;
  const std::uint32_t page = shadow.page_of(address);
  cell& at = shadow.at(page, address);
  const stamp bytes = bytes_of_word(address, size);
  if (is_known<Writes>(at, bytes, detector.plain_mark())) return true;
  if (page == 0 || detector.keeps_sites) return false;
  bool is_visible = true;
  if (const unsigned owner = shadow.owner_of(page); owner == 0) {
    if (!the_heap.is_usable(address, size)) return false;
  } else if (!shadow.is_shared(at)) {
    if (owner != thread.clocks->index + 1) return false;
    is_visible = !thread.is_on_stack(address);
  }
  if (Writes && is_visible) thread.now.written.note(address - address % word_size);
  const stamp mine = detector.plain_mark() | bytes;
  return detector.record_simply(at, mine, Writes) || record_with_lists(detector, at, mine, Writes);
}

template <bool Writes>
[[gnu::always_inline]] inline bool record_words(native_thread& thread, std::uintptr_t address,
                                                std::size_t size) {
  // `access_plainly` is quicker for a long run of words.
  constexpr std::size_t longest = 128;
  if (size > longest) return false;
  for (const std::uintptr_t end = address + size; address < end; address += word_size - address % word_size) {
    if (!record_word<Writes>(thread, address, std::min(end - address, word_size - address % word_size)))
      return false;
  }
  return true;
}

}  // namespace ghost::detail::native
