// The constraints that C++20 puts on the single total order of seq_cst operations.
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

  /// Adds to `out` the seq_cst fences that happen before the thread's latest event.
  void add_fences_before(const thread_clocks& thread, vector_clock& out) const;
  /// Adds to `out` the seq_cst fences that this event happens before.
  void add_fences_after(unsigned thread, epoch when, successors& out) const;
  /// Adds to `out` the events that strongly happen before the thread's latest, which has not yet acquired.
  static void add_strongly_before(const thread_clocks& thread, vector_clock& out);

  /// Adds to `events` all that must precede them.
  void close(vector_clock& events) const;
  /// Records the thread's latest event. `predecessors` is closed, and gains the event itself.
  void add_event(const thread_clocks& thread, bool is_fence, vector_clock& predecessors);
  /// Puts all of `predecessors`, which is closed, before all of `later`.
  void constrain(const vector_clock& predecessors, const successors& later);

 private:
  struct event {
    epoch when = 0;
    /// In `events`, all that precedes it in the order. In `fences`, all that happens before it.
    vector_clock before;
  };
  struct lane {
    std::vector<event> events, fences;
  };
  static const event* last_up_to(const std::vector<event>& events, epoch when);

  std::vector<lane> lanes_;
  bool has_fences_ = false;
};

}  // namespace ghost::detail
