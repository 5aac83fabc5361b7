// The boundary between the explorer and a front end that sees the program's own code, as the native one does.
//
// `port` is all that such a front end may call, and `front_end` is all that the explorer asks of it. Threads
// and locations cross the boundary as the runtime's plain records, so the scheduler's state stays on its
// side.
#pragma once

#include <memory>
#include <set>
#include <span>
#include <string>

#include <ghost/explorer/fiber.hpp>
#include <ghost/explorer/plan.hpp>
#include <ghost/explorer/quarantine.hpp>
#include <ghost/explorer/thread_set.hpp>
#include <ghost/runtime/runtime.hpp>

namespace ghost::detail {

/// Atomics, locks, waits and threads are the operations of `runtime`, as they are for ghost's own types.
class port : public runtime {
 public:
  explicit port(bool weak) : runtime(false), is_weak(weak) {}

  // The search.
  virtual const plan& what() const = 0;
  /// Says why an exhaustive search leaves executions out, so that its verdict is at best `bounded`.
  virtual void omit(const std::string& why) = 0;
  /// Ends the search as `gave_up`, and abandons the thread where it is.
  virtual void give_up(thread_state& self, std::string reason) = 0;
  /// The program has ended. The other threads run until they stop, and the execution then passes.
  [[noreturn]] virtual void end_program(thread_state& self) = 0;

  /// For a copy of the process that `fork` has made: the other threads are gone, and the search has no more
  /// say.
  virtual void leave_others(thread_state& self) = 0;
  /// What this execution has found, once it is over.
  virtual result outcome() const = 0;

  // Threads.
  struct thread_facts {
    bool finished, joined, detached;
    site waits_at;
  };
  /// The threads that this execution has started, by index.
  std::span<thread_state* const> all_threads() const { return started_; }
  virtual thread_facts facts_of(const thread_state& thread) const = 0;
  virtual fiber& stack_of(const thread_state& thread) = 0;
  /// The stack and thread pointer of whoever started the search.
  virtual fiber& root_stack() = 0;
  virtual unsigned unfinished_threads() const = 0;
  /// Whether every other thread has been joined, so that nothing can race with the running one.
  virtual bool is_alone() const = 0;
  /// For the main thread: waits until every other has finished.
  virtual void outlive(thread_state& self) = 0;
  virtual bool holds_mutexes(const thread_state& thread) const = 0;
  /// As `join`, which has happened only if this returns `woken`. The limit may be zero or `forever`.
  virtual wait_end join_within(thread_state& self, std::uint64_t thread, patience limit, site where) = 0;
  /// Within a step. When the thread next runs, whatever it waits for, `front_end::interrupted` is called
  /// first.
  virtual void interrupt(thread_state& thread) = 0;

  // Steps that have no location of their own.
  /// A scheduling point, before a step that reads or writes whatever `about` stands for.
  virtual void schedule_step(thread_state& self, site where, const void* about, bool writes) = 0;
  /// Counts a step of the running turn. The caller adds it to the trace, if there is one.
  virtual void begin_event(thread_state& self, const char* action, site where) = 0;
  /// Sets whether the thread's next step belongs to its present turn, and returns the old setting.
  virtual bool keep_turn(thread_state& self, bool keeps = true) = 0;
  /// The thread has changed something that the explorer does not see, so its loop is not waiting.
  virtual void progresses(thread_state& self) = 0;
  /// Whether its latest step was in a loop that may be waiting, which only more steps can settle.
  virtual bool seems_to_wait(const thread_state& self) const = 0;
  virtual std::uint32_t step_count() const = 0;
  virtual bool is_scouting() const = 0;

  // Waits on a key, within a step.
  /// Blocks until `unpark` names the same key, with a mask that shares a bit with this one. The text says
  /// what the thread waits for, with `{}` for the key's name.
  virtual wait_end park(thread_state& self, const void* key, patience limit, const char* text,
                        std::uint32_t mask = ~0U) = 0;
  /// Wakes at most this many, and returns how many it woke.
  virtual unsigned unpark(thread_state& self, const void* key, unsigned most = ~0U,
                          std::uint32_t mask = ~0U) = 0;
  virtual bool is_parked_on(const thread_state& thread, const void* key) const = 0;
  /// The object that `park` and `unpark` touch.
  static object_id id_of_key(const void* key) { return key_of(key) | object_id{6} << 60U; }

  // Virtual time, in nanoseconds.
  virtual patience& time() = 0;
  /// The front end counts its plain accesses here, as work that takes time although it has no steps.
  std::uint64_t plain_work = 0;
  /// `where` is called only if the reading is to be a step.
  virtual patience read_clock(thread_state& self, const std::function<site()>& where) = 0;
  /// Within a step. Times out after `duration`, which may be `forever`, or zero for a yield.
  virtual wait_end pass_time(thread_state& self, patience duration) = 0;

  // Locations in ordinary memory.
  virtual location_record* known_location(const void* address) = 0;
  /// One that was not seen being made is taken to be older than the execution.
  virtual location_record& meet_location(const void* address, const location_type& type) = 0;
  /// Its memory has been written plainly or freed.
  virtual void forget_location(location_record& at) = 0;
  /// The access to it that a plain write by this thread would race with, or null.
  virtual const access_mark* racing_access(const thread_state& self, const location_record& at) const = 0;
  /// The thread has changed it other than by an access, which wakes the loops that poll it.
  virtual void changed_location(thread_state& self, location_record& at) = 0;
  /// No later load can read a store that has been made to it so far, other than the last.
  virtual void forget_stores(location_record& at) = 0;
  /// The main thread took this mutex before the execution began.
  virtual void adopt_mutex(thread_state& self, location_record& at, bool shared) = 0;

  // The heap.
  /// A freed block of this shape that the allocation is to return, or null.
  virtual void* reused_block(thread_state& self, const block_extent& wanted) = 0;
  virtual void add_block(const block_extent& block) = 0;
  /// The block is freed. The explorer keeps it for a while: see `front_end::give_back`.
  virtual void remove_block(thread_state& self, const block_extent& block) = 0;
  /// The same for a block of the C library's, which is older than the execution.
  virtual void remove_block(thread_state& self, void* block) = 0;

  const bool is_weak;
  /// The execution belongs to a search that is to try them all, and has left nothing out so far.
  bool may_be_exhausted = false;
  std::set<std::string> uncovered;  ///< for the result, over all executions so far

 protected:
  std::vector<thread_state*> started_;
};

class front_end {
 public:
  virtual ~front_end() = default;

  virtual void begin_run() = 0;
  /// No thread is unwound: those that have not finished stay where they are.
  virtual void end_run(bool cut_short) = 0;
  /// Before its stack is prepared. It may give the thread a stack and a thread pointer.
  virtual void made(thread_state& thread) = 0;
  /// These run as the thread's own code, before and after its body.
  virtual void begins(thread_state& self) = 0;
  virtual void ends(thread_state& self) = 0;
  /// On the thread's own stack, in a turn of its own, before the step that it was about to take. It may run
  /// the program's code, and need not return. With `cuts_wait`, the thread is in a wait that nothing has
  /// ended yet, and true ends it: `park`, `pass_time` and `join_within` return `interrupted`, and a wait on a
  /// condition variable locks its mutex again as if it had woken spuriously. A lock always goes on waiting.
  virtual bool interrupted(thread_state& /*self*/, bool /*cuts_wait*/) { return false; }
  /// As `runtime::diverts_fault`.
  virtual bool diverts_fault(thread_state& self, int signal, const void* info) = 0;
  /// A step has begun on a location in ordinary memory.
  virtual void reaches(thread_state& self, location_record& at, const request& asked) = 0;
  /// As `host::find_ordinary`.
  virtual location* claim(thread_state& self, const void* address, const location_type& type,
                          site& destroyed_at, std::string& refusal) = 0;
  /// How many of the program's functions the thread is in. A jump out of some must be followed by
  /// `leave_calls`.
  virtual std::size_t call_depth(const thread_state& self) const = 0;
  virtual void leave_calls(thread_state& self, std::size_t depth) = 0;
  /// Whether the last execution is to be run again, as it can now see more of it.
  virtual bool wants_repeat() = 0;
  /// Adds what it has learnt in the last execution. Returns whether that changes what a script means.
  virtual bool revise(plan& what) = 0;
  /// Of the variables of the libraries whose writes it does not see.
  virtual std::uint64_t digest_of_unseen() = 0;
  /// Names the code that ghost cannot see, in which a thread that takes no step may be waiting; or "".
  virtual std::string excuse_for_stall() = 0;
  /// Why the threads may not be deadlocked though none can go on, or null.
  virtual const char* excuse_for_deadlock() const = 0;
  /// Where the program's blocks lie.
  virtual std::span<const char> heap_addresses() const = 0;
  /// A freed block may be allocated again. Those that are still kept when an execution ends go to `free`. The
  /// `upcoming` one has long left the cache, and may be fetched meanwhile.
  virtual void give_back(void* block, const void* upcoming) = 0;

  // For reports.
  virtual std::string name_memory(const void* address, std::size_t size) = 0;
  virtual void locate_crash(thread_state& self, const void* context, violation& found) = 0;
  virtual void explain(const thread_state& self, violation& found) = 0;
};

/// Null unless such a front end is linked.
extern std::unique_ptr<front_end> (*make_front_end)(port& run);

}  // namespace ghost::detail
