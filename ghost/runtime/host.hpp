// The seam between the logic and the two runtimes. The logic sees a `host`; a runtime sees an `observer`.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <source_location>
#include <string>

#include <ghost/report/violation.hpp>

namespace ghost::detail {

using site = std::source_location;

/// Never zero and never reused in an execution. In the explorer the n-th id that a thread draws is the same
/// in every schedule, so that footprints compare across executions. The top bit is left for the logic's own
/// ids.
using object_id = std::uint64_t;

class host;
struct ledger_view;
struct slot;
struct thread_logic;

/// What the runtime knows of an atomic's, cell's or mutex's C++ type.
struct location_type {
  const char* kind;  ///< "atomic", "cell", "mutex" or "condition"
  std::size_t size;
  std::string (*print)(const void* value);
  bool trivial = false;  ///< the value is `size` bytes that may be copied and compared
  bool endless = false;  ///< it has no destructor, so it ends only when its memory is deleted or used again
  bool bare = false;     ///< it is ordinary memory, whose beginning and end only a front end sees
};

/// The logic's view of an atomic, cell or mutex. A runtime's own record derives from it.
struct location {
  object_id id = 0;
  const void* address = nullptr;  ///< the object holds the last store in modification order
  const location_type* type = nullptr;
  slot* claimed = nullptr;  ///< set through `host::enter_logic`; from then on the observer sees every access
};

/// The logic's view of a thread: a fiber, a `ghost::thread` or a foreign thread.
struct thread_context {
  host* owner = nullptr;
  thread_logic* logic = nullptr;  ///< made and freed by the observer
  /// Set by the logic from the start of a GHOST_STEP, or of ghost code, to its end. The observer then sees
  /// this thread's accesses to unclaimed locations too.
  bool watched = false;
  /// Set by the runtime when a mutation drops a watched store; the logic clears it and skips the ghost code.
  bool store_dropped = false;
  /// Counted by the logic, so that the explorer can tell an iteration of a loop that changes ghost state.
  std::uint32_t ghost_changes = 0;
  bool free_running = false;  ///< a real thread outside `explore`
  /// Under cpp20, during an observed access that is not to the last store: what it read and what it wrote.
  const void *lagging_read = nullptr, *lagging_write = nullptr;
  /// Set by a front end that learns of claimed stores late. It is called before anything else happens.
  void (*finish_write)(thread_context& self) = nullptr;
};

/// The calling thread or fiber. A foreign thread is adopted on first use.
thread_context& current_thread();
inline void note_ghost_change() { ++current_thread().ghost_changes; }

/// One line of a step's story, for the trace log and the viewer.
enum class event_kind {
  open,
  close,
  borrow,
  give_back,
  commit,
  update,
  transfer,
  call,
  ret,
  reuse,
  foresee,
  resolve
};

/// Implemented by the logic, made at its first use in an execution, and destroyed by the host after the last
/// thread has stopped. The host calls it inside an exclusive section, and not at all once `stopped`.
/// Any call may end in `host::fail`.
class observer {
 public:
  virtual ~observer() = default;
  /// Just before a claimed location gets a new value; `accessed` follows. The logic may `host::enter` here.
  virtual void writing(thread_context& by, location& at, site where) = 0;
  /// Just after an access to a claimed location, or any access by a watched thread. `writes` is false for a
  /// failed CAS. In a GHOST_STEP the logic calls `host::enter` from here to keep the section until its ghost
  /// code has run. The load of a split read-modify-write that goes on to store is reported with `watched`
  /// cleared.
  virtual void accessed(thread_context& by, location& at, bool writes, site where) = 0;
  /// Just before a claimed location is destroyed.
  virtual void destroying(thread_context& by, location& at, site where) = 0;
  /// An object with a `ghost::identity` has been destroyed. This is no step, and does not fail.
  virtual void ended(thread_context& by, object_id object) = 0;
  /// Under cpp20, before `accessed`: an observed store has gone before the last in modification order.
  virtual void overwritten() = 0;
  /// The execution has been discarded, but goes on: nothing more is to be checked.
  virtual void discarded() = 0;
  /// Whether the thread holds all of a claimed location, so that its loads should see the last store.
  virtual bool owns_wholly(thread_context& by, location& at) = 0;
  /// Just after a claimed mutex is locked and just before it is unlocked, by a condition variable too, and at
  /// every depth of a recursive one.
  virtual void locked(thread_context& by, location& mutex, bool shared, site where) = 0;
  virtual void unlocking(thread_context& by, location& mutex, bool shared, site where) = 0;
  /// `ended` has finished and `joiner` joined it. Null `joiner`: nobody will, as it was detached or foreign.
  /// Called once for each thread whose `logic` is set, before its context is freed.
  virtual void retired(thread_context& ended, thread_context* joiner) = 0;
  /// Every thread has finished without a violation; comes before the runtime looks for leaked locations.
  virtual void finishing(thread_context& main) = 0;
  /// Who holds what, for the viewer. Once a check has failed, as it was at that moment; null if unknown.
  virtual std::shared_ptr<const ledger_view> view() = 0;
};

/// What the logic has learnt of an execution's prophecies. The host runs the execution in several passes,
/// with the same decisions, until one has had the right values. Only that one counts.
class foresight {
 public:
  virtual ~foresight() = default;
  /// Whether this pass only learns resolutions, so that what fails in it means nothing.
  virtual bool is_scouting() const = 0;
  /// After a pass, which `failed` if it ended early. Returns whether another is needed, or sets `obstacle`.
  virtual bool needs_pass(bool failed, std::string& obstacle) = 0;
  /// A pass that scouts goes on past an assumption that is false.
  virtual void excused_assumption() = 0;
  /// After the last pass. If a value that it used comes true only past such an assumption, counts that
  /// resolution as never made, and returns true.
  virtual bool drop_excused_resolutions() = 0;
};

/// One execution of the explorer, one run of `strategy::threads`, or the free-running process.
class host {
 public:
  virtual ~host() = default;

  /// Begins an exclusive section: no other thread runs the logic, or accesses a claimed location, until the
  /// matching `leave`. Sections nest. The outermost is a scheduling point and a step of the history, which
  /// `action` (a string literal) describes; nothing inside a section is a scheduling point.
  /// If the execution stops while the thread waits here, it ends as `fail` does.
  /// With a null `action` it is neither: the logic only sets itself up.
  virtual void enter(thread_context& self, const char* action, site where) = 0;
  virtual void leave(thread_context& self) noexcept = 0;

  /// Whether the object at `address` is a destroyed location. Touches no memory there; `destroyed_at` is set
  /// if so. Otherwise the location's record, made now if need be. Only inside a section.
  virtual location* find_location(const void* address, const location_type& type, site& destroyed_at) = 0;
  /// The same for a `bare` type. If no claim on it could be honoured, `refusal` says why.
  virtual location* find_ordinary(const void* /*address*/, const location_type& /*type*/,
                                  site& /*destroyed_at*/, std::string& refusal) {
    refusal =
        "ordinary memory cannot be claimed on real threads, where ghost does not see its accesses; build "
        "with "
        "ghost-native, and run under ghost-check exec or in ghost::explore";
    return nullptr;
  }
  /// Sets `at.claimed`, atomically with respect to accesses by other threads.
  virtual void enter_logic(location& at, slot& claimed) = 0;

  /// Adds a location or ghost object to the running step's footprint. Call it only if `wants_footprints`.
  virtual void touch(object_id object, bool writes) = 0;
  /// Outside any section, the thread has changed an object that other threads' steps use.
  virtual void touch_between_steps(thread_context& /*self*/, object_id /*object*/) {}
  virtual object_id fresh_id(thread_context& self) = 0;
  /// Adds to the running step's story. Call it only if `tracing`.
  virtual void note(event_kind kind, std::string text) = 0;
  /// Tells a fuzzer that the execution reached this feature of ghost state. Call it only if `wants_coverage`.
  virtual void cover(std::uint64_t feature) = 0;
  /// Records, once, a sentence that qualifies the result, such as "checked against the live frames only".
  virtual void caveat(std::string text) = 0;
  /// Declares a point of a specification, or says that it was reached. A result lists those that never were.
  virtual void waypoint(std::string name, bool reached) = 0;

  /// Fills in `thread`, `step`, and `action` and `where` if unset; sets `stopped`; and ends the execution.
  /// It may throw, never return, or return: when a user's handler did, or when a destructor, a noexcept
  /// function or a `catch (...)` stands in the way of an exception. The caller holds no section then.
  virtual void fail(thread_context& self, violation found) = 0;

  /// Runs ghost code. Returns false if it crashed while the pass was scouting, which is no violation.
  virtual bool survives(thread_context& /*self*/, void (*code)(void*), void* context) {
    return code(context), true;
  }

  /// The id of the live object of this size at `address` that has a `ghost::identity`, or zero.
  virtual object_id identify(const void* address, std::size_t size) = 0;
  /// Names for reports: the user's label where there is one ("p2", "p2.next"), and never an address.
  virtual std::string object_name(object_id object) = 0;
  virtual std::string location_name(const location& at) = 0;
  virtual std::string thread_name(const thread_context& thread) = 0;
  /// The name of the object with an identity or label that contains `address`, or "".
  virtual std::string enclosing_name(const void* address) = 0;

  std::unique_ptr<observer> logic;      ///< set inside a section
  std::unique_ptr<foresight> foreseen;  ///< set when a prophecy is first used
  bool repeatable = false;              ///< an execution can be run again, or discarded
  bool has_prophecies = false;          ///< some execution has made or read one
  bool has_foreseen = false;            ///< this pass has read a prophecy
  std::uint64_t serial = 0;             ///< differs between any two executions in a process
  /// The execution is over or failed; ghost's types and macros check nothing.
  std::atomic<bool> stopped = false;
  bool claims_make_steps = false;  ///< an access to ordinary memory is a step only once that is claimed
  bool audit = false;
  bool tracing = false;
  bool reporting = false;     ///< the run is for a report, though it may be `tracing` only its last steps
  bool keeps_states = false;  ///< the trace also has the holders and the heap after each step
  /// A stale read has taken the execution out of the logic's model, so that a failed claim means nothing.
  bool logic_lapsed = false;
  bool wants_footprints = false;
  bool wants_coverage = false;
};

}  // namespace ghost::detail
