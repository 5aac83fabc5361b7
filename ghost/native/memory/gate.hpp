// The test with which the hook of a plain access begins, and usually ends.
//
// A segment is what one thread does between two of its steps. Nothing can be ordered within a segment, so
// only the first read and the first write of a byte in it need a look. Only one thread runs at a time, so a
// stamp that is no older than the running segment is that thread's own. The hook therefore compares one word.
//
// The gate is open only while the program's own code runs in the segment for which it was opened. Every way
// into ghost closes it. It also counts accesses, so that a loop which makes nothing else is noticed.
#pragma once

#include <ghost/native/memory/shadow.hpp>

namespace ghost::detail {

struct native_thread;

namespace native {

/// Whether the segment has had an access to these bytes that makes another needless to record.
template <bool Writes>
[[gnu::always_inline]] inline bool is_known(const cell& at, stamp bytes, stamp segment) {
  const auto has = [&](stamp word) { return word >= segment && (~word & bytes) == 0; };
  if (!Writes && has(at.read)) [[likely]]
    return true;
  return has(at.write);
}

struct access_gate {
  [[gnu::always_inline]] bool is_open() const { return left > 0; }
  [[gnu::always_inline]] void close() { saved += std::exchange(left, 0); }
  /// Closes it, and starts the count again.
  void restart(int accesses) {
    left = 0;
    saved = accesses;
  }

  /// Counts the access, and returns true if it needs nothing more. Otherwise the count must be taken back.
  template <std::size_t Size, bool Writes>
  [[gnu::always_inline]] bool passes(std::uintptr_t address) {
    // Bytes that run over into another word, or another page, take the long way.
    const bool fits = Size < word_size ? address % word_size <= word_size - Size : address % Size == 0;
    if (--left < 0 || !fits) [[unlikely]]
      return false;
    const cell* const at = &cells.at(cells.page_of(address), address);
    const stamp bytes = Size < word_size ? bytes_of_word(address, Size) : all_bytes;
    return is_known<Writes>(at[0], bytes, segment) &&
           (Size <= word_size || is_known<Writes>(at[1], bytes, segment));
  }

  int left = 0;   ///< how many more accesses may pass; zero while it is closed
  int saved = 0;  ///< the same, while it is closed
  stamp segment = 0;
  cell_table cells;
  native_thread* thread = nullptr;  ///< for which it is open
};

/// Each thread of the program has thread-local storage of its own, and so its own gate.
[[gnu::tls_model("initial-exec"), gnu::visibility("hidden")]] extern constinit thread_local access_gate gate;

}  // namespace native

}  // namespace ghost::detail
