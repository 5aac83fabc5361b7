// What the explorer keeps for each thread and each location, beyond what both runtimes do.
#pragma once

#include <optional>
#include <vector>

#include <ghost/explorer/decisions.hpp>
#include <ghost/explorer/fiber.hpp>
#include <ghost/explorer/laps.hpp>
#include <ghost/explorer/wait.hpp>
#include <ghost/memory/store_history.hpp>
#include <ghost/runtime/record.hpp>

namespace ghost::detail {

class execution;

struct explored_record : location_record {
  thread_set users;
  bool was_used = false;  ///< for an atomic: it has been accessed

  // For a mutex.
  std::vector<fiber_thread*> contenders;  ///< the threads that need only this to go on
  unsigned awaited_by = 0;                ///< those, and the threads that will need it once they are notified
  /// The last turn to use it, and the last to find it idle, or without an exclusive owner.
  turn_number last_turn = 0, last_idle = 0, last_unowned = 0;
  bool refused = false;  ///< a `try_lock` has failed since it was last idle

  // For whatever can be notified.
  access_mark last_notify;
  turn_number notified_at = 0;  ///< if `last_notify` is set

  // For an atomic under cpp20.
  struct lag {
    unsigned thread;
    std::uint32_t missed;  ///< the serial of the store that the thread last failed to see
    unsigned times, spins;
  };
  turn_number last_stale = 0, last_stale_write = 0;
  std::vector<lag> lags;
  /// Made on first use, as it is larger than all the rest.
  mutable std::unique_ptr<store_history> under_cpp20;

  store_history& stores() const {
    return under_cpp20 ? *under_cpp20 : *(under_cpp20 = std::make_unique<store_history>());
  }
  bool has_stores() const { return under_cpp20 && !under_cpp20->empty(); }
  void forget_stores() const {
    if (under_cpp20) under_cpp20->clear();
  }

  /// The access that a plain write or destruction would race with. A stale load has not seen the store end.
  const access_mark* racing_access(const thread_clocks& by) const {
    if (!has_stores()) return history.racing_access(by);
    return history.racing_access(
        by, [&](const access_mark& stored) { return stores().has_reached(by.index, stored); });
  }
};

struct quirk_budget {
  unsigned spent = 0, idle = 0;         ///< spurious failures, and those of them that changed nothing
  std::uint32_t line = ~0U, spins = 0;  ///< of the last one, until it has been judged
  std::uint32_t spent_at = 0;           ///< the line of the last one
};

/// Each group of fields belongs to one part of the explorer, and starts afresh with the thread.
struct fiber_thread : thread_state {
  /// For `scheduler`.
  struct turn_record {
    turn_number last = 0;
    std::uint32_t count = 0, choices = 0;
    unsigned unscheduled = 0;  ///< steps of this turn that needed no scheduling point
    bool granted = false;      ///< its next step belongs to its present turn
    bool only_joined = false;  ///< this turn has done nothing else yet
    /// Which freed block this turn's allocations get, and the `count` at which that was decided.
    unsigned reuse_option = 0;
    std::uint32_t reuse_decided_at = ~0U;
  };
  /// For `thread_table`.
  struct family_record {
    fiber_thread* joiner = nullptr;  ///< who waits to join it
    std::uint32_t children = 0;
    bool detached = false, joined = false;
    bool lingered = false;  ///< a join has timed out although it had finished
  };
  /// For `budget_watcher`.
  struct quirk_record {
    quirk_budget cas, wakes;
  };
  /// For `virtual_clock`.
  struct time_record {
    patience waited = 0;  ///< in waits that ended early, since it last started or joined a thread
    patience late = 0;    ///< that other threads' early ends have cost it, since it last waited with no limit
    unsigned early_ends = 0;  ///< in a row
    /// How often it has read the clock since its count of changes was `read_since`.
    std::uint32_t readings = 0, read_since = 0;
  };

  unsigned index() const { return clocks.index; }

  status state = status::running;
  bool interrupted = false;       ///< the front end is to be called at the start of its next turn
  unsigned mutexes = 0;           ///< that it holds
  wait_record* awaits = nullptr;  ///< on its own stack, while it is in `wait_queues::await`
  void* landing = nullptr;        ///< the `jmp_buf` of the innermost `host::survives`
  site waits_at;
  turn_record turns;
  family_record family;
  quirk_record quirks;
  time_record time;

  thread_set alone;                   ///< the set of just this thread
  std::vector<turn_number> enablers;  ///< of its next turn
  fiber stack;
  lap_log laps;

  // Over all executions.
  bool has_stepped = false;
  std::optional<site> idle_from;  ///< where it was started, if it once ended with no step
};

inline fiber_thread& as_fiber(thread_context& self) { return static_cast<fiber_thread&>(self); }
inline const fiber_thread& as_fiber(const thread_context& self) {
  return static_cast<const fiber_thread&>(self);
}

/// What stands for the thread itself in a footprint.
inline object_id object_of(const fiber_thread& thread) { return thread.last_id >> 32U | object_id{9} << 59U; }

}  // namespace ghost::detail
