// The rules by which a plain access is checked against the shadow and recorded in it.
//
// It formats nothing and needs no explorer, so it also serves a program's set-up. `plain_memory` deals with
// whatever it finds. A search keeps no sites: the replay of a failing execution does.
#pragma once

#include <array>
#include <memory>

#include <ghost/memory/happens_before.hpp>
#include <ghost/native/memory/gate.hpp>
#include <ghost/runtime/record.hpp>

namespace ghost::detail::native {

/// The location of an anchor, or null if that has ended. Its record may be another's by then.
[[gnu::always_inline]] inline location_record* location_of(const mark& anchor) {
  auto* const known = static_cast<location_record*>(anchor.about);
  return !known->destroyed && static_cast<std::uint32_t>(known->ordinal) == anchor.count ? known : nullptr;
}

class race_detector {
 public:
  struct unmapper {
    void operator()(race_detector* detector) const;
  };
  /// It lies in the same private mapping as its shadow.
  static std::unique_ptr<race_detector, unmapper> make();

  /// Forgets every access.
  void clear();

  /// Makes sure that the running segment is the thread's present one, and that there is room for marks.
  [[gnu::always_inline]] void enter_segment(const thread_clocks& clocks) {
    if (&clocks != clocks_ || clocks.latest() != epoch_ || shadow.is_full()) begin_segment(clocks);
  }
  /// Whatever is accessed next is looked at again.
  void end_segment() {
    clocks_ = nullptr;
    segment_ = ~stamp{0};
  }
  /// For the thread that has entered its segment.
  [[gnu::always_inline]] void open_gate(native_thread& thread) const {
    gate.left = std::exchange(gate.saved, 0);
    gate.segment = segment_;
    gate.cells = shadow;
    gate.thread = &thread;
  }
  /// The mark for an access in the running segment, with an empty mask.
  [[gnu::always_inline]] stamp plain_mark() const { return segment_; }
  stamp mark_at(void* site, mark::kind what = mark::kind::access);

  /// Whether the word holds nothing, or one access that happens before the running segment.
  [[gnu::always_inline]] bool is_ordered(stamp word) const {
    if (shadow.is_empty(word)) return true;
    const mark& earlier = shadow.mark_of(word);
    return earlier.what <= mark::kind::allocation && clocks_->knows(earlier.thread, earlier.when);
  }

  /// Records an access, whose mask is in `mine`, if that needs no new list. Otherwise returns false.
  [[gnu::always_inline]] bool record_simply(cell& at, stamp mine, bool writes) {
    const cell before = at;
    const auto covers = [&](stamp old) {
      return (old ^ mine) <= all_bytes || shadow.is_empty(old) || (old & ~mine & all_bytes) == 0;
    };
    const auto over = [&](stamp old) { return (old ^ mine) <= all_bytes ? old | mine : mine; };
    if (covers(writes ? before.write : before.read) && is_ordered(before.write) &&
        (before.read == before.write || is_ordered(before.read))) [[likely]] {
      if (writes) at.write = over(before.write);
      // Whatever races with a read races with a write too. So a write may stand for one, and then the gate
      // finds a later read at its first try.
      if (!writes || covers(before.read)) at.read = over(before.read);
      return true;
    }
    const transition& known = memo_for(before, mine, writes);
    if (known.before != before || known.mine != mine) return false;
    at = known.after;
    return true;
  }

  /// Calls `meet(mark, bytes in common, whether it wrote)` for each anchor on these bytes, and each access to
  /// them that races with one by a thread that has these clocks.
  template <std::invocable<mark&, stamp, bool> Meet>
  [[gnu::always_inline]] void for_each_conflict(cell at, stamp bytes, bool writes,
                                                const thread_clocks& clocks, Meet meet) const {
    const auto search = [&](const stamp& word, bool wrote) {
      for (const stamp each : shadow.stamps_in(word)) {
        if ((each & bytes) == 0) continue;
        mark& earlier = shadow.mark_of(each);
        if (earlier.what == mark::kind::anchor || !clocks.knows(earlier.thread, earlier.when))
          meet(earlier, each & bytes, wrote);
      }
    };
    search(at.write, true);
    if (writes) search(at.read, false);
  }
  /// Records an access unless it has a conflict, and returns whether it did.
  bool record_unless_conflict(cell& at, stamp mine, bool writes);
  /// Records one whose conflicts have been dealt with.
  void record(cell& at, stamp mine, bool writes);
  /// Forgets what has been done to these bytes, but for the anchors of locations that are alive.
  void forget(cell& at, stamp bytes);
  void add_anchor(std::uintptr_t address, std::size_t size, const mark& anchor);

  shadow_memory shadow;
  bool keeps_sites = false;
  bool watches_all = false;  ///< no gate opens, so that `plain_memory` sees every access

 private:
  /// Neighbouring cells tend to be alike, so a list is made once for all of them and then found here.
  struct transition {
    cell before, after;
    stamp mine = 0;
  };

  explicit race_detector(char* memory) : shadow(memory) {}
  void begin_segment(const thread_clocks& clocks);
  [[gnu::always_inline]] transition& memo_for(cell before, stamp mine, bool writes) {
    return memo_[writes ? 1 : 0][(before.write * 31 + before.read + mine * 17) * 0x9e3779b1U >> 22U];
  }
  void forget_stamps();

  const thread_clocks* clocks_ = nullptr;  ///< of the thread whose segment is running, if one is
  epoch epoch_ = 0;
  stamp segment_ = ~stamp{0};
  access_gate* gate_ = nullptr;  ///< that thread's
  std::array<std::array<transition, 1024>, 2> memo_{};
  std::array<stamp, 256> site_marks_{};
};

}  // namespace ghost::detail::native
