// The one stream of decisions behind search, replay, shrinking and fuzzing.
#pragma once

#include <cstdint>
#include <vector>

#include <ghost/explorer/thread_set.hpp>
#include <ghost/runtime/host.hpp>

namespace ghost::detail {

enum class operation : std::uint8_t;

/// A turn is what a thread does from one scheduling point to its next. Turn 0 is the start of the main
/// thread.
using turn_number = std::uint32_t;

/// What a turn did that another turn could depend on.
struct turn_footprint {
  struct touch {
    object_id object;
    bool writes;
    /// For a lock that may block: the latest turn on this mutex before which it would have been granted.
    turn_number rival = 0;
    bool acquires = false;
  };
  /// An access to an atomic under cpp20, for decisions that `follow_sources`. It is not among `touches`.
  struct placed_access {
    object_id object = 0;    ///< zero: the turn has none
    turn_number source = 0;  ///< that of the store which it read
    bool reads = false, writes = false, spurious = false;
    bool last = false;         ///< it went at the end of modification order
    bool would_write = false;  ///< it is a CAS that failed, and would not have before the store that it read
  };

  std::vector<touch> touches;
  placed_access placed;
  bool refused = false;  ///< that access was kept from some store by more than coherence
  bool spawns = false;
  object_id thread = 0;               ///< who took it; unlike the index, this does not depend on the schedule
  std::vector<turn_number> enablers;  ///< the turns without which it could not have run
  bool chose = false;                 ///< set by the search, if it had several options within the turn

  void clear() {
    touches.clear();
    enablers.clear();
    placed.object = 0;
    chose = refused = spawns = false;
  }
};

/// What a thread is about to do. A thread that has not started, or whose step has no location, has no
/// address.
struct next_step {
  site where;
  const void* address = nullptr;
  bool writes = false;
  operation op{};        ///< only if it has an address
  object_id object = 0;  ///< of the location; only if the decisions `wants_objects`
};

struct scheduling_point {
  thread_set enabled;
  unsigned previous = 0;            ///< the thread that took the last turn
  turn_number turn = 0;             ///< the one being decided
  std::uint32_t steps = 0;          ///< so far
  std::uint32_t digest = 0;         ///< of those steps; the same in any process
  bool lock_awaited = false;        ///< some thread is disabled because a mutex is held
  bool starved = false;             ///< `enabled` holds only threads that have waited for too long
  const next_step* next = nullptr;  ///< by thread
  /// If `starved`: the other threads that could run. Decisions that see to fairness themselves may pick one.
  thread_set passed_over{};
  bool is_lone = false;  ///< it is no turn; see `decisions::hears_lone_steps`

  // Advice, if the decisions `wants_advice`. It may differ between two runs of the same decisions.
  /// These have just finished an iteration that changed nothing. Whatever follows their next turn can also
  /// happen without that iteration, unless time passes because of it.
  thread_set repeating{};
  /// The previous thread's iteration changed nothing because its last read was stale, or failed spuriously.
  bool futile = false;
  bool time_can_pass = false;  ///< some wait has a limit; set only if all that are enabled are `repeating`

  /// The decision that preempts nobody, unless that thread would only go round again.
  unsigned natural() const {
    if (enabled.contains(previous) && !repeating.contains(previous)) return previous;
    const thread_set useful = enabled - repeating;
    return !useful.empty() ? useful.first() : (enabled.contains(previous) ? previous : enabled.first());
  }
};

enum class choice_kind : std::uint8_t {
  value,     ///< `ghost::choose`, or which waiter is notified
  spurious,  ///< 1: a weak CAS fails, or a wait ends early
  store,     ///< which store is read or followed, the last first
  reuse,     ///< n: this turn's allocations get the n-th most recently freed block of their size
};

/// Option 0 is always the ordinary one.
struct choice_point {
  choice_kind kind;
  unsigned count;  ///< at least 2
  unsigned thread;
  std::uint32_t ordinal;  ///< which of the thread's choices this is; for `reuse`, which of its turns
  /// For `store`: if the thread does not depend on turn `overtaken[i]`, running it before that turn would
  /// have had the effect of option i. Zero where that does not apply.
  const turn_number* overtaken = nullptr;
  /// In place of that, if the decisions `follow_sources`: the turn of the store that each option reads or
  /// follows. They are then asked even if there is only one.
  const turn_number* sources = nullptr;
  /// Advice: only option 0 is worth taking.
  bool needless = false;

  /// The choices whether to persist in a loop are numbered apart from a thread's others, from here on.
  static constexpr std::uint32_t first_persistence = 1U << 31U;
};

class decisions {
 public:
  static constexpr unsigned stop = ~0U;

  virtual ~decisions() = default;
  /// One of `at.enabled`, or `stop`. It is asked at every turn, even when there is only one.
  virtual unsigned next_thread(const scheduling_point& at) = 0;
  /// A number below `at.count`.
  virtual unsigned choose(const choice_point& at) = 0;
  /// Whether the running thread depends on that turn, or it is not known.
  virtual bool depends_on(turn_number /*turn*/) const { return true; }
  /// The execution ended without a violation.
  virtual void finish(const scheduling_point& /*at*/) {}
  /// A feature of ghost state was reached; only if `wants_coverage`.
  virtual void cover(std::uint64_t /*feature*/) {}
  /// A thread begins a step on the n-th location of the execution, or on none if n is 0; likewise.
  virtual void cover_step(unsigned /*thread*/, operation /*op*/, site /*where*/, std::uint64_t /*n*/) {}

  /// Before this turn, `next_thread` would pick the running thread if that is enabled, so it need not be
  /// asked.
  turn_number keeps_until = 0;
  bool is_scripted = false;  ///< they were recorded, and are played back
  /// When they choose whether a thread persists in a loop. Whatever repeats its decisions must always be
  /// asked.
  enum class persistence : std::uint8_t {
    never,
    where_promising,
    always_asked
  } persists = persistence::never;
  /// For the decisions of an earlier release, in which a lone thread's steps were turns. `next_thread` is
  /// then called for each of those too, and its answer is ignored.
  bool hears_lone_steps = false;
  bool wants_advice = false;
  bool wants_coverage = false;
  bool wants_objects = false;
  /// If it is ever to be `recording`.
  bool wants_footprints = false;
  /// While this is set, the execution writes the running turn's footprint here.
  bool recording = false;
  turn_footprint footprint;
  /// Under cpp20 they can tell executions apart by the stores that are read, whatever the order of the
  /// accesses.
  bool follow_sources = false;
  /// Set during an execution in which that order turns out to matter. The search must then begin again.
  bool needs_order = false;
  /// Set by the execution: the threads that run the same code, from the same state, as the one started
  /// before.
  thread_set twins;
};

}  // namespace ghost::detail
