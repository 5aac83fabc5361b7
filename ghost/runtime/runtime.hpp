// What the explorer and the real-thread runtime have in common: the operations to implement, and the rules
// and reports that do not depend on how threads are run.
#pragma once

#include <map>
#include <mutex>
#include <optional>
#include <string>
#include <unordered_map>
#include <vector>

#include <ghost/report/trace.hpp>
#include <ghost/runtime/mutation.hpp>
#include <ghost/runtime/names.hpp>
#include <ghost/runtime/record.hpp>

namespace ghost::detail {

/// A thread of an exploration has stepped out of it, to make a function-local static.
extern constinit thread_local bool in_static_initialiser;

class state_recorder;

class runtime : public host {
 public:
  explicit runtime(bool threaded);

  // See operations.hpp.
  virtual void create(thread_state& self, const void* address, const location_type& type, site where) = 0;
  virtual void destroy(thread_state& self, const void* address, const location_type& type) = 0;
  virtual bool access(thread_state& self, atomic_request& asked) = 0;
  virtual void access(thread_state& self, const cell_request& asked) = 0;
  virtual void fence(thread_state& self, std::memory_order order, site where) = 0;
  virtual bool lock(thread_state& self, const lock_request& asked) = 0;
  virtual void unlock(thread_state& self, const lock_request& asked) = 0;
  virtual bool wait(thread_state& self, const request& condition, const lock_request& mutex,
                    patience limit) = 0;
  virtual void wait(thread_state& self, atomic_request& asked) = 0;
  virtual void notify(thread_state& self, const request& asked) = 0;
  virtual std::uint64_t spawn(thread_state& self, const thread_body& body, site where) = 0;
  virtual void join(thread_state& self, std::uint64_t thread, site where) = 0;
  virtual void detach(thread_state& self, std::uint64_t thread, site where) = 0;
  virtual void mirror(std::uint64_t /*thread*/, std::uint64_t /*elder*/) {}
  virtual void spin(thread_state& self, site where) = 0;
  virtual void sleep(thread_state& self, patience duration) = 0;
  virtual unsigned choose(thread_state& self, unsigned count, site where) = 0;
  /// A `ghost::assume` is false. Only if `repeatable`.
  virtual void discard(thread_state& /*self*/, site /*where*/) {}
  virtual void happens_before(thread_state& self, const void* channel);
  virtual void happens_after(thread_state& self, const void* channel);

  /// A recorded call on `object` begins or returns; `text` is for the trace. Only a beginning is a scheduling
  /// point. Returns the number of the step, or zero if it is none.
  virtual std::uint64_t mark_call(thread_state& /*self*/, object_id /*object*/, bool /*returns*/,
                                  const std::string& /*text*/, site /*where*/) {
    return 0;
  }
  /// Whether the order in which steps run means nothing, beyond happens-before.
  virtual bool orders_by_happens_before() const { return false; }
  virtual bool clocks_advance() const { return true; }

  /// Leaves the thread's stack as it is, without unwinding. Returns only if this runtime cannot.
  virtual void abandon(thread_state& self) = 0;
  /// As `fail`, for a thread that cannot go on: it is unwound if it may be, and otherwise abandoned.
  virtual void fail_for_good(thread_state& self, violation found) = 0;
  /// Whether a fault at this address means that the thread's stack has overflowed.
  virtual bool overflowed(const thread_state& /*self*/, const void* /*address*/) const { return false; }
  /// From a signal handler, on one of its threads: the watchdog's timer has ticked.
  virtual void tick(thread_state& /*self*/) {}
  /// From the handler of a fault. Returns true if the program is to handle it, once this handler has
  /// returned.
  virtual bool diverts_fault(thread_state& /*self*/, int /*signal*/, const void* /*info*/) { return false; }
  /// From a signal handler: the thread has crashed with these registers. Returns whether it knows the place.
  virtual bool locate_crash(thread_state& /*self*/, const void* /*context*/, violation& /*found*/) {
    return false;
  }
  /// What the program calls this piece of ordinary memory, or "".
  virtual std::string name_memory(const void* /*address*/, std::size_t /*size*/) { return {}; }
  /// Calls `code` as the whole of a thread, or of its clean-up. An exception that escapes is a violation.
  void run_guarded(thread_state& self, void (*code)(void*), void* context);

  object_id fresh_id(thread_context& thread) final {
    auto& self = static_cast<thread_state&>(thread);
    if (!splits_ids || self.depth == 0) return ++self.last_id;
    return self.last_id >> 32U << 32U | 1U << 30U | ++self.section_ids;
  }
  unsigned holds_of(thread_context& self, location& mutex) override {
    const mutex_state& state = static_cast<location_record&>(mutex).mutex();
    return state.owner == static_cast<thread_state&>(self).id ? state.holds : 0;
  }
  void note(event_kind kind, std::string text) final;
  void caveat(std::string text) override;
  void waypoint(std::string name, bool reached) final;
  /// Over all executions so far.
  std::vector<std::string> unreached();
  object_id identify(const void* address, std::size_t size) final { return names.identify(address, size); }
  std::string object_name(object_id object) final;
  std::string location_name(const location& at) final;
  std::string thread_name(const thread_context& thread) final;
  std::string enclosing_name(const void* address) final { return names.enclosing(address); }
  std::string thread_name(std::uint64_t thread);
  /// Its place in `trace::threads`.
  static int thread_index(const thread_context& thread) {
    return static_cast<int>((static_cast<const thread_state&>(thread).id - 1) % real_thread_ids);
  }
  /// Those whose values may be read inside a section even though no predicate claims them.
  virtual std::vector<const location_record*> live_locations() const { return {}; }

  /// Whether this fault is to be injected here. While surveying, it notes the site instead.
  bool injects(mutation kind, const char* action, site where);
  /// A real thread that this runtime does not drive has used the location at `address`.
  void touched_by_stranger(const void* address);

  name_table names;
  bool naming = true;  ///< labels are kept
  /// Ghost code draws its ids apart, so that the program's do not depend on how much of it runs in a pass.
  bool splits_ids = false;
  bool mutating = false;
  std::optional<fault> injected;
  std::vector<fault_site>* survey = nullptr;

  // The findings.
  std::optional<violation> found;
  trace steps;
  std::vector<std::string> caveats;

  // For the runtimes, their parts and the rules.

  /// Real threads have ids above this, and fibers below. The main thread is the first of either range.
  static constexpr std::uint64_t real_thread_ids = std::uint64_t{1} << 32U;

  static bool is_static(const void* address);
  void begin_execution();
  /// Gives each external location that is still alive the value that it had at its first access.
  void restore_externals();
  void remember_external(location_record& at);
  bool has_strangers() const { return has_strangers_.load(std::memory_order_relaxed); }
  std::vector<const void*> take_strangers();

  /// Resets the record for a new location.
  [[gnu::always_inline]] void open_record(location_record& at, const void* address, const location_type& type,
                                          site where) {
    at.address = address;
    at.type = &type;
    at.claimed = nullptr;
    at.destroyed = at.external = false;
    at.born = names.time();
    at.made_at = where;
    at.carried.clear();
    at.last_store.when = at.cleared_for = 0;
    at.last_store_released = true;
    if (at.as_mutex) reset_mutex(at);
    at.waiters.clear();
  }

  static void begin_step(thread_state& self, const char* action, site where, const location_record* at) {
    self.action = action;
    self.where = where;
    self.subject = at;
  }
  void trace_step(thread_state& self, std::string action);
  /// If `keeps_states`, records the state after the trace's last step. `next` may be about to add one.
  void record_state(const thread_state* next);

  /// The effect on happens-before of an atomic access that sees the last store.
  [[gnu::always_inline]] static void synchronise(thread_state& self, location_record& at,
                                                 const atomic_request& asked, bool writes) {
    const std::memory_order order = order_of(asked, writes);
    const bool reads = asked.op != operation::store;
    if (reads) {
      self.clocks.load(at.carried, order);
      if (!(acquires(order) && at.last_store_released) &&
          !self.clocks.knows(at.last_store.thread, at.last_store.when)) [[unlikely]] {
        note_missed_edge(self, {at.last_store, asked.where, at.last_store_released, acquires(order)});
      }
    }
    if (writes) {
      self.clocks.store(at.carried, order, reads);
      self.mark(at.last_store, asked.name, asked.where);
      at.last_store_released = releases(order);
    }
  }
  static void note_missed_edge(thread_state& self, const missed_edge& edge) {
    self.missed[self.missed_count++ % self.missed.size()] = edge;
  }

  /// Tells the logic of an access, inside a section.
  void observe(thread_state& self, location_record& at, bool writes, site where);
  bool is_observed(const thread_state& self, const location_record& at) const {
    return (at.claimed != nullptr || self.watched) && !has_stopped();
  }
  bool has_stopped() const { return stopped.load(std::memory_order_relaxed); }

  // The texts of steps and of violations, in diagnosis.cpp.
  std::string describe(const location_record& at, const char* action);
  std::string describe(const location_record& at, const char* action, bool wrote, const void* value);
  std::string describe(const location_record& at, const atomic_request& asked, bool wrote);
  std::string describe_wait(const char* action, const location_record& at);
  static std::string describe_fence(std::memory_order order);
  static std::string describe_stall(const std::string& symptom, double limit);
  violation race(thread_state& self, const location_record& at, const access_mark& earlier);
  /// For a load of a location that the thread owns, which did not see the store `missed`.
  violation stale_though_owned(thread_state& self, const location_record& at, const access_mark& missed);
  violation use_after_free(const location_record& at);
  violation leak(const std::vector<const location_record*>& alive);
  violation stranger(const location_record& at);
  /// What is wrong with the request, if anything.
  std::optional<violation> misuse_of_mutex(const thread_state& self, const location_record& at,
                                           const lock_request& asked);
  std::optional<violation> misuse_of_destructor(const location_record& at);
  static violation misuse(std::string message, std::string help = {});
  static violation bad_handle(const char* action);

 protected:
  std::mutex shared_;  ///< guards what follows, and `caveats` and `survey`

 private:
  static void reset_mutex(location_record& at);
  void mark_in_trace(const access_mark& earlier, const location_record& at);
  void report_escape(thread_state& self, const std::string& exception);

  struct saved_value {
    location_record* at;
    const void* address;
    std::string bytes;
  };
  std::shared_ptr<state_recorder> recorder_;
  std::vector<saved_value> externals_;
  std::map<std::string, bool> waypoints_;
  std::atomic<bool> has_strangers_ = false;
  std::vector<const void*> strangers_;
  std::unordered_map<const void*, vector_clock> channels_;
};

/// The orders that the edge lacks, in words.
std::string missing_orders(const missed_edge& edge);

/// The runtime of threads outside `explore`.
runtime& free_runtime();
/// Makes a foreign thread known to it.
thread_state& adopt_thread();
/// Set by a front end that may take the calling thread for itself, by setting `running`.
extern void (*before_adoption)();
/// Set where ghost is a shared library, and so the program's static data is not beside its own.
extern bool (*is_in_any_module)(const void* address);

inline thread_state& running_thread() { return running != nullptr ? *running : adopt_thread(); }
/// The same, once its last write is finished.
inline thread_state& settled_thread() {
  thread_state& self = running_thread();
  if (self.finish_write != nullptr) [[unlikely]]
    self.finish_write(self);
  return self;
}
inline runtime& runtime_of(const thread_state& self) { return static_cast<runtime&>(*self.owner); }

/// Begins each call from the program.
struct call_into_ghost : ghost_scope {
  call_into_ghost() : ghost_scope(settled_thread()) {}
  call_into_ghost(const call_into_ghost&) = delete;
  call_into_ghost& operator=(const call_into_ghost&) = delete;
  [[gnu::always_inline]] ~call_into_ghost() { leave_no_trace(self); }
  runtime& host = runtime_of(self);
};

}  // namespace ghost::detail
