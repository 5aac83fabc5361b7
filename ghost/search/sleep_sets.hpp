// The next turns that need not be taken, as they have been taken from here or from an equivalent place.
#pragma once

#include <span>
#include <vector>

#include <ghost/explorer/decisions.hpp>

namespace ghost::detail {

/// A thread sleeps until a turn conflicts with its own. If that has a placed read, a new store to the
/// location only stirs it: it may run, but must read a store that it has not been offered before.
class sleep_sets {
 public:
  /// Part of the footprint of a sleeping thread's next turn.
  struct entry {
    object_id object;
    unsigned thread;
    bool writes;
    turn_number offered_before = 0;  ///< for a placed read, and otherwise zero
    bool operator==(const entry&) const = default;
  };
  /// The state before one turn. Its entries end where the next one's begin.
  struct level {
    std::size_t begin = 0;
    thread_set asleep, stirred;
    thread_set unsure;  ///< stirred, but the last store is not new, and the new ones may be out of reach
  };

  level first_level() const { return {entries_.size()}; }
  /// The level that follows the last one, `above`, once `thread` has done this.
  level after(const level& above, unsigned thread, const turn_footprint& did);
  /// Forgets a level and all later ones.
  void drop(const level& first) { entries_.resize(first.begin); }
  /// Adds a variant of the thread's turn to the last level. It sleeps on the footprints of them all.
  void remember(const level& last, unsigned thread, turn_number turn, const turn_footprint& did);

  /// The turn from which on stores are new to the thread, as it arrives at the last level for turn `turn`.
  turn_number new_from(const level& last, unsigned thread, turn_number turn) const;
  /// For a stirred thread: adds to its footprint what the variants that it no longer runs touched.
  void complete(const level& last, unsigned thread, turn_footprint& did) const;
  std::span<const entry> entries(const level& of, const level* next) const {
    return std::span(entries_).first(next != nullptr ? next->begin : entries_.size()).subspan(of.begin);
  }

 private:
  std::vector<entry> entries_;
};

}  // namespace ghost::detail
