// The seam between the logic and the two runtimes. The logic sees a `host`; a runtime sees an `observer`.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <source_location>
#include <string>
#include <string_view>

#include <ghost/report/violation.hpp>

namespace ghost::detail {

using site = std::source_location;

/// Never zero and never reused in an execution. In the explorer the n-th id that a thread draws is the same
/// in every schedule, so that footprints compare across executions. The top bit is left for the logic's own
/// ids.
using object_id = std::uint64_t;

class host;
class mutex_watcher;
struct ledger_view;
struct slot;
struct thread_logic;

/// What the runtime knows of an atomic's, cell's or mutex's C++ type.
struct location_type {
  const char* kind;  ///< "atomic", "cell", "mutex" or "condition"
  std::size_t size;
  std::string (*print)(const void* value);
  bool trivial = false;  ///< the value is `size` bytes that may be copied and compared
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
  /// On real threads in a native build: whose predicate the thread is running outside any section.
  mutex_watcher* recorder = nullptr;
  /// Set by a front end that learns of claimed stores late. It is called before anything else happens.
  void (*finish_write)(thread_context& self) = nullptr;
  /// Set once the thread is in a loop: the lowest address that the program's frames have reached, and how far
  /// above that a frame is surely on the same stack.
  const void* wipe_to = nullptr;
  std::size_t wipe_reach = 0;
};

/// Zeroes the stack from the caller's frame down to `wipe_to`.
void wipe_stack(const thread_context& self);

/// Ends each call from the program. The program's next frames would have what ghost has left on the stack in
/// their unused words, and that differs from one iteration to the next, so a loop's state could not recur.
[[gnu::always_inline]] inline void leave_no_trace(const thread_context& self) {
  if (self.wipe_to != nullptr) [[unlikely]]
    wipe_stack(self);
}

/// The calling thread or fiber. A foreign thread is adopted on first use.
thread_context& current_thread();
struct thread_state;
/// The thread or fiber that is running, or null on a foreign thread that has not been adopted yet.
[[gnu::tls_model("initial-exec")]] extern constinit thread_local thread_state* running;
/// The same, as the logic sees it: a `thread_state` begins with its context.
inline thread_context* known_thread() { return reinterpret_cast<thread_context*>(running); }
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

enum class access_kind : std::uint8_t { read, write, free };

/// A plain access to memory that a mutex owns, by a thread that does not have the lock.
struct trespass {
  const void* owner;
  std::uintptr_t address;  ///< of the first byte that it owns
  const void* writer;      ///< the `place` of the last write under the lock, or null
};

struct plain_outcome {
  bool by_logic;  ///< a predicate or ghost code makes the access
  std::optional<trespass> refused{};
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

  // For `memory_hooks`. Only `refuse_trespass` is called in a section, and `by` is null for a thread that
  // ghost has not met.
  /// Before each plain access that the program's code makes, in predicates and ghost code too.
  virtual plain_outcome accessing(thread_context* by, std::uintptr_t address, std::size_t size,
                                  access_kind is, const void* place) = 0;
  /// Before any memory is freed, ghost's own included.
  virtual void freed(thread_context* by, std::uintptr_t address, std::size_t size) = 0;
  /// Before a load of an atomic that is not claimed. Returns true if it is a mutex's predicate that makes it.
  virtual bool loads_atomic(thread_context& by) = 0;
  /// Whether the thread may make that access after all.
  virtual bool excuses(thread_context& by, const trespass& made) = 0;
  virtual void refuse_trespass(thread_context& by, const trespass& made, access_kind is,
                               const std::string& name, site where, site written_at) = 0;
  /// On real threads, in a section, before a plain write to a claimed location. Returns whether `writing` and
  /// `accessed` are to follow once it has been made. Refuses one that would have to be an atomic step.
  virtual bool follows_write(thread_context& by, location& at, site where) = 0;
  /// Whether some lock invariant reads the byte.
  virtual bool is_in_footprint(std::uintptr_t address) = 0;
};

/// How the logic follows a mutex of the system's on real threads. The calls are made outside any section.
class mutex_watcher {
 public:
  virtual void locked(thread_context& by, bool shared) = 0;
  /// `action` is a literal.
  virtual void unlocking(thread_context& by, const char* action) = 0;
  virtual void ended(thread_context& by) = 0;
  /// Checks the invariant for an unlock, unless `follows_locks`. If it returns false, `unlocking` must
  /// follow.
  virtual bool holds_at_once() = 0;
  /// A short cut for `observer::accessing`, while this is the thread's `recorder`.
  virtual void record(std::uintptr_t /*address*/, std::size_t /*size*/, bool /*writes*/) {}

  /// Most invariants need not know who has the lock. Only from this call on is `locked` called.
  void follow_locks() { any_follows_locks = follows_locks = true; }
  std::atomic<bool> follows_locks = false;
  static inline constinit std::atomic<bool> any_follows_locks = false;

 protected:
  ~mutex_watcher() = default;
};

/// What the logic asks of a native build, whose compiler tells of each access to ordinary memory.
class memory_hooks {
 public:
  /// From now on `logic` is to be told of those accesses, or if it is null, nobody.
  virtual void watch(observer* logic) = 0;
  /// The location has left the logic, so its accesses are ordinary ones again.
  virtual void release(location& at) = 0;
  /// Has the running step read this memory, as far as races go.
  virtual void read_in_step(thread_context& self, std::uintptr_t address, std::size_t size) = 0;
  /// False for what ghost, or ghost code, has allocated.
  virtual bool is_programs(thread_context& self, std::uintptr_t address) = 0;
  /// Whether the calling thread is in a function whose name has this text.
  virtual bool is_inside(std::string_view function) = 0;
  /// What the program calls this memory, or "".
  virtual std::string name_of(std::uintptr_t address, std::size_t size) = 0;

 protected:
  ~memory_hooks() = default;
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
  virtual location* find_ordinary(const void* address, const location_type& type, site& destroyed_at,
                                  std::string& refusal) = 0;
  /// Sets `at.claimed`, atomically with respect to accesses by other threads.
  virtual void enter_logic(location& at, slot& claimed) = 0;
  /// For a `bare` mutex whose uses the host does not report to the observer. Returns false if it does report
  /// them. A null `watcher` ends the mutex's record too.
  virtual bool watch_mutex(location& /*mutex*/, mutex_watcher* /*watcher*/) { return false; }
  /// How many times the thread has locked the mutex exclusively.
  virtual unsigned holds_of(thread_context& self, location& mutex) = 0;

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
  memory_hooks* hooks = nullptr;        ///< null unless this is a native build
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
