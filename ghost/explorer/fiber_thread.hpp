// What the explorer keeps for each thread and each location, beyond what both runtimes do.
#pragma once

#include <optional>
#include <vector>

#include <ghost/explorer/decisions.hpp>
#include <ghost/explorer/fiber.hpp>
#include <ghost/explorer/laps.hpp>
#include <ghost/memory/store_history.hpp>
#include <ghost/runtime/record.hpp>

namespace ghost::detail {

class execution;

struct explored_record : location_record {
  thread_set watchers;        ///< the threads that have read its present value since their last `spin()`
  std::uint32_t version = 0;  ///< counts changes of value
  thread_set users;

  // For a mutex: the last turn to use it, and the last to find it idle, or without an exclusive owner.
  turn_number last_turn = 0, last_idle = 0, last_unowned = 0;
  bool refused = false;  ///< a `try_lock` has failed since it was last idle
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
  store_history stores;

  /// The access that a plain write or destruction would race with. A stale load has not seen the store end.
  const access_mark* racing_access(const thread_clocks& by, bool first_edition = false) const {
    if (stores.empty() || first_edition) return history.racing_access(by);
    return history.racing_access(
        by, [&](const access_mark& stored) { return stores.has_reached(by.index, stored); });
  }
};

struct quirk_budget {
  unsigned spent = 0, idle = 0;         ///< spurious failures, and those of them that changed nothing
  std::uint32_t line = ~0U, spins = 0;  ///< of the last one, until it has been judged
};

struct fiber_thread : thread_state {
  enum class status : std::uint8_t {
    running,  ///< or able to, once the mutex that it `wants` admits it
    joining,
    waiting,    ///< for a notification
    spinning,   ///< after `spin()`
    looping,    ///< in a loop without `spin()`
    outliving,  ///< the main thread, for detached ones
    finished,
  };
  struct watch {
    explored_record* at;
    object_id id;
    std::uint32_t version;
    std::uint64_t bits;  ///< the value, if it fits
  };

  /// What starts afresh in each execution.
  struct progress {
    status state = status::running;
    bool detached = false, joined = false;
    bool granted = false;      ///< its turn has begun, and its next access belongs to that turn
    bool retry = false;        ///< this iteration could go otherwise next time, though nothing has changed
    bool drowsy = false;       ///< it keeps reading the same thing, and is to rest once it holds no mutex
    bool only_joined = false;  ///< its turn has done nothing else yet
    bool timed = false;        ///< it is in a wait that has a limit
    bool timed_out = false;
    bool lost = false;        ///< it crashed in a discarded execution, and cannot be resumed
    void* landing = nullptr;  ///< the `jmp_buf` of the innermost `host::survives`
    fiber_thread* joiner = nullptr;
    const fiber_thread* joins = nullptr;
    const lock_request* wants = nullptr;
    explored_record* wanted = nullptr;
    explored_record* waits_on = nullptr;
    turn_number last_turn = 0, disturbed_at = 0;
    std::uint32_t turns = 0, choices = 0, changes = 0, spins = 0, children = 0;
    unsigned mutexes = 0, unscheduled = 0;
    quirk_budget spurious_cas, spurious_wakes;
    unsigned reprieves = 0;  ///< iterations that it was given, as nobody else could run
    unsigned idle = 0;       ///< iterations that it took, as the loop may give up by itself
    std::uint32_t spin_line = 0;
    /// Failed `try_lock`s while it held a mutex, since `changes` was `backed_off_at`.
    unsigned back_offs = 0;
    std::uint32_t backed_off_at = 0;
    std::uint32_t breaks = 0;         ///< effects other than `changes`, such as starting or waking a thread
    std::uint32_t ghost_changes = 0;  ///< counted only if the search `wants_footprints`
    std::uint32_t misses = 0;         ///< stale loads
    std::uint32_t quirks = 0;         ///< spurious failures, and stale read-modify-writes
    std::uint32_t quirks_at_spin = 0;
    bool missed_last = false;  ///< its latest read of an atomic was one of those
    bool recurs = false;       ///< in the loop in which it rests, its state does
    bool counts = false;       ///< but ordinary memory changes as it goes round
    bool in_loop = false;      ///< one of the next four may be set
    bool excused = false;      ///< it is in a loop that is known to end
    bool hurried = false;      ///< and is too long for each iteration to be a scheduling point
    bool vouched = false;      ///< a `spin()` was trusted to lead back to one of its laps
    bool reprieved = false;    ///< with no hint, it has been sent round again
    bool held_back = false;    ///< its state has recurred while others could run
    epoch hurried_at = 0;
    std::uint32_t rested_at = 0, rested_line = 0;  ///< the first is a count of all changes
    std::uint64_t plain_memory = 0;
    std::uint32_t stuck_at_step = 0;
    turn_number stuck_at_turn = 0;
    std::uint32_t reuse_turn = ~0U;
    unsigned reuse_option = 0;

    // For `park`, which has no location.
    const void* parked_on = nullptr;
    const char* parked_for = nullptr;

    // In virtual time.
    patience deadline = 0;
    patience waited = 0;  ///< in waits that ended early, since it last started or joined a thread
    patience late = 0;    ///< that other threads' early ends have cost it, since it last waited with no limit
    bool patient = false;  ///< its wait is a long one
    unsigned early_ends = 0;
    std::uint32_t clock_readings = 0, read_clock_at = 0;  ///< since `changes` was the second of these
  };

  progress run;
  thread_set alone;  ///< the set of just this thread
  site waits_at;
  std::vector<watch> watches;
  std::vector<turn_number> enablers;  ///< of its next turn
  fiber stack;
  lap_log laps;
  // Over all executions.
  bool has_stepped = false;
  std::optional<site> idle_from;  ///< where it was started, if it once ended with no step

  /// `spin()` counts among `changes`, but is none.
  std::uint32_t own_changes() const { return run.changes - run.spins + run.breaks; }
  unsigned index() const { return clocks.index; }
};

using status = fiber_thread::status;

inline fiber_thread& as_fiber(thread_context& self) { return static_cast<fiber_thread&>(self); }
inline const fiber_thread& as_fiber(const thread_context& self) {
  return static_cast<const fiber_thread&>(self);
}

}  // namespace ghost::detail
