// The constraints on the single total order of seq_cst operations: the relation psc of RC11 (Lahav,
// Vafeiadis, Kang, Hur and Dreyer, "Repairing Sequential Consistency in C/C++11").
#pragma once

#include <vector>

#include <ghost/memory/happens_before.hpp>

namespace ghost::detail {

/// The order is never fixed, so it may differ from the order of execution: an execution is consistent while
/// the constraints have no cycle. One thread's seq_cst events are ordered, so a clock describes a set of
/// predecessors, and a set of successors is the first epoch in each thread.
class sc_order {
 public:
  class successors {
   public:
    void clear() { first_.clear(); }
    bool empty() const { return first_.empty(); }
    void add(unsigned thread, epoch when);
    bool meet(const vector_clock& predecessors) const;

   private:
    std::vector<std::pair<unsigned, epoch>> first_;
  };

  void clear();
  bool has_fences() const { return has_fences_; }

  /// The thread's latest event is an access to this location. Call the first before it acquires, and the
  /// second after.
  void begin_access(const thread_clocks& thread, const void* location);
  void end_access(const thread_clocks& thread, const void* location);

  /// Adds to `out` the seq_cst fences that happen before the thread's latest event.
  void add_fences_before(const thread_clocks& thread, vector_clock& out) const;
  /// Adds to `out` the seq_cst fences that this event happens before.
  void add_fences_after(unsigned thread, epoch when, successors& out) const;
  /// Adds to `out` what happens-before puts before the thread's latest event, which is a seq_cst access that
  /// has not yet acquired, or a seq_cst fence that has.
  void add_before_access(const thread_clocks& thread, vector_clock& out) const;
  void add_before_fence(const thread_clocks& thread, vector_clock& out) const;
  /// Adds to `out` the seq_cst accesses to the location that are among `known`.
  void add_accesses_to(const void* location, const vector_clock& known, vector_clock& out) const;

  /// Adds to `events` all that must precede them.
  void close(vector_clock& events) const;
  /// Records the thread's latest event. `predecessors` is closed, and gains the event itself. A fence has no
  /// location.
  void add_event(const thread_clocks& thread, const void* location, vector_clock& predecessors);
  /// Puts all of `predecessors`, which is closed, before all of `later`.
  void constrain(const vector_clock& predecessors, const successors& later);

 private:
  struct event {
    epoch when = 0;
    /// In `events`, all that precedes it in the order. In `fences`, all that happens before it.
    vector_clock before;
    const void* location = nullptr;
    /// Each thread's first access to the location that this event happens before, with nothing later of its
    /// thread.
    successors seen_by;
  };
  /// A thread's accesses to one location, with no other event between them.
  struct streak {
    epoch first = 0, last = 0;
  };
  struct lane {
    std::vector<event> events, fences;
    std::vector<streak> streaks;  ///< of two or more
    const void* location = nullptr;
    epoch accessed = 0;
    vector_clock before_streak;  ///< what happens before the latest streak, of any length
  };
  template <class Events>
  static auto* last_up_to(Events& events, epoch when) {
    const auto after = events.empty() || events.back().when <= when
                           ? events.end()
                           : std::ranges::upper_bound(events, when, {}, &event::when);
    return after == events.begin() ? nullptr : &after[-1];
  }
  lane& lane_of(unsigned thread);
  static void add_strongly_before(const thread_clocks& thread, vector_clock& out);

  std::vector<lane> lanes_;
  bool has_fences_ = false, has_events_ = false;
};

}  // namespace ghost::detail
