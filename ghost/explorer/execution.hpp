// The explorer's runtime: runs a scenario on fibers, once for each call, as a stream of decisions directs.
#pragma once

#include <functional>
#include <memory>
#include <set>
#include <string>
#include <vector>

#include <ghost/explorer/fiber_thread.hpp>
#include <ghost/explorer/heap_watcher.hpp>
#include <ghost/explorer/plan.hpp>
#include <ghost/explorer/quarantine.hpp>
#include <ghost/explorer/spin_probe.hpp>
#include <ghost/runtime/unwind.hpp>

namespace ghost::detail {

/// It belongs to the system thread that made it. It keeps its storage, so after the first few runs it
/// allocates nothing and makes no system call.
class execution final : public runtime, heap_watcher {
 public:
  explicit execution(plan what);
  ~execution() override;

  /// Afterwards `found` has the violation, if any, and `steps` the trace, if `tracing`.
  void run(const std::function<void()>& scenario, decisions& source);

  const plan& what() const { return plan_; }
  void schedule_cells() { plan_.schedule_cells = true; }
  std::vector<finite_loop>& finite_loops() { return plan_.finite_loops; }
  /// Grows with each step, `new` and `delete` of a run.
  std::uint64_t activity() const { return step_ + heap_calls_; }
  /// Ends the run from a signal handler, and abandons the thread where it is.
  void give_up_on_stall(thread_state& self);

  // About the last run.
  script decided() const;
  const std::vector<turn_log>& turns() const { return turns_; }
  std::uint32_t step_count() const { return step_; }
  bool used_logic() const { return used_logic_; }
  std::string overrun;             ///< why it was cut off at the step limit, if it was
  std::string stall;               ///< likewise, at the stall limit
  std::vector<std::string> story;  ///< lines that a harness adds to the notes of a violation

  // About all runs so far.
  std::string omission;  ///< why an exhaustive search has left executions out, if it has
  std::set<std::string> uncovered;
  spin_probe loops;

  void enter(thread_context& self, const char* action, site where) override;
  void leave(thread_context& self) noexcept override;
  location* find_location(const void* address, const location_type& type, site& destroyed_at) override;
  void enter_logic(location& at, slot& claimed) override;
  void touch(object_id object, bool writes) override {
    if (source_->recording) add_touch({object, writes});
  }
  void cover(std::uint64_t feature) override { source_->cover(feature); }
  void fail(thread_context& self, violation found) override;

  void create(thread_state& self, const void* address, const location_type& type, site where) override;
  void destroy(thread_state& self, const void* address, const location_type& type) override;
  bool access(thread_state& self, atomic_request& asked) override;
  void access(thread_state& self, const cell_request& asked) override;
  void fence(thread_state& self, std::memory_order order, site where) override;
  bool lock(thread_state& self, const lock_request& asked) override;
  void unlock(thread_state& self, const lock_request& asked) override;
  bool wait(thread_state& self, const request& condition, const lock_request& mutex, patience limit) override;
  void wait(thread_state& self, atomic_request& asked) override;
  void notify(thread_state& self, const request& asked) override;
  std::uint64_t spawn(thread_state& self, const thread_body& body, site where) override;
  void join(thread_state& self, std::uint64_t thread, site where) override;
  void detach(thread_state& self, std::uint64_t thread, site where) override;
  void spin(thread_state& self, site where) override;
  void sleep(thread_state& self, patience duration) override;
  unsigned choose(thread_state& self, unsigned count, site where) override;
  void happens_before(thread_state& self, const void* channel) override;
  void happens_after(thread_state& self, const void* channel) override;
  std::uint64_t mark_call(thread_state& self, object_id object, bool returns, const std::string& text,
                          site where) override;
  bool orders_by_happens_before() const override { return weak_; }
  void abandon(thread_state& self) override;
  void fail_for_good(thread_state& self, violation found) override;
  bool overflowed(const thread_state& self, const void* address) const override;
  std::vector<const location_record*> live_locations() const override;

 private:
  using status = fiber_thread::status;
  class observing;

  static fiber_thread& as_fiber(thread_context& self) { return static_cast<fiber_thread&>(self); }

  // execution.cpp: the end of a run.
  void record_violation(const fiber_thread& self, violation found);
  void stop();
  void clean_up();

  // threads.cpp: the life of a thread.
  fiber_thread& make_thread(const vector_clock& after, object_id ids);
  static void thread_main(void* thread);
  void end_thread(fiber_thread& self);
  void end_main(fiber_thread& self);
  [[noreturn]] void exit_thread(fiber_thread& self);
  fiber_thread* find_joinable(std::uint64_t thread);
  void retire(fiber_thread& self, fiber_thread& ended, fiber_thread* joiner);
  // scheduling.cpp: who runs next, and who waits.
  /// The scheduling point before an access. Returns false if the execution has stopped.
  [[gnu::always_inline]] bool yield(fiber_thread& self) {
    if (self.depth == 0 && !std::exchange(self.run.granted, false)) reschedule(self);
    return !has_stopped() || carry_on(self);
  }
  /// Before a step that need not be a scheduling point; but a loop of them must let the others run.
  bool yield_rarely(fiber_thread& self) {
    return ++self.run.unscheduled % 256 == 0 ? yield(self) : !has_stopped() || carry_on(self);
  }
  static bool carry_on(fiber_thread& self);
  void reschedule(fiber_thread& self);
  fiber_thread* next_turn();
  /// Narrows `at.enabled`, or finds a thread to wake. Returns false if the execution stops instead.
  bool settle(scheduling_point& at);
  void block(fiber_thread& self, status why, site where);
  void wake(fiber_thread& sleeper);
  void review(scheduling_point& at);
  bool last_resort();
  violation deadlock();
  unsigned decide(fiber_thread& self, choice_kind kind, unsigned count,
                  const turn_number* overtaken = nullptr);
  void omit(const std::string& why);
  void add_touch(const turn_footprint::touch& touched);

  // waiting.cpp: spin loops, mutexes and notifications.
  void notice_loop(fiber_thread& self, unsigned repeats);
  void forget_watches(fiber_thread& self);
  void disturb(const fiber_thread& self, explored_record& at);
  void rest_in_loop(fiber_thread& self);
  bool goes_round(fiber_thread& self, site where);
  void notice_backing_off(fiber_thread& self);
  void touch_mutex(explored_record& at, const lock_request* blocking);
  void release(fiber_thread& self, explored_record& at, const lock_request& asked);

  // locations.cpp: their lifetimes.
  [[gnu::always_inline]] void begin_event(fiber_thread& self, operation op, const char* action, site where,
                                          explored_record* at) {
    ++step_;
    const auto code =
        self.index() | static_cast<unsigned>(op) << 8U | (at != nullptr ? at->ordinal << 16U : 0);
    digest_ = (std::rotl(digest_, 13) ^ static_cast<std::uint32_t>(code)) * 0x9e3779b1U;
    self.clocks.tick();
    self.run.only_joined = false;
    begin_step(self, action, where, at);
    if (wants_coverage) [[unlikely]]
      source_->cover_step(self.index(), op, where, at != nullptr ? at->ordinal : 0);
  }
  [[gnu::always_inline]] explored_record& record_at(const void* address, const location_type& type) {
    explored_record** known = locations_.find(key_of(address));
    return known != nullptr ? **known : meet_external(address, type);
  }
  explored_record& new_record();
  void open(explored_record& at, const void* address, const location_type& type, site where);
  void renew(fiber_thread& self, explored_record& at, site where);
  explored_record& meet_external(const void* address, const location_type& type);
  void destroy_visibly(fiber_thread& self, explored_record& at);
  void refuse_destroyed(fiber_thread& self, const explored_record& at);
  void note_uncovered(const explored_record& at);

  // accesses.cpp: atomics and cells. The inline ones are in accesses.hpp.
  /// Begins the event and checks the location's lifetime. In a stopped execution it does only the second.
  inline explored_record& begin_access(fiber_thread& self, const request& asked);
  inline access_history::use& check_use(fiber_thread& self, explored_record& at, const request& asked);
  /// Notes a read, for `spin()`. `use` is null if the read cannot be that of a polling loop.
  inline void watch(fiber_thread& self, explored_record& at, access_history::use* use, std::size_t size);
  inline void before_write(fiber_thread& self, explored_record& at);
  inline void end_access(fiber_thread& self, explored_record& at, bool writes);
  void report_race(fiber_thread& self, const explored_record& at, const access_mark& earlier);
  /// With a `Size` it serves the usual case, under sc and with no trace, for values of that size.
  template <std::size_t Size>
  bool perform_atomic(fiber_thread& self, explored_record& at, atomic_request& asked);
  bool perform_any_atomic(fiber_thread& self, explored_record& at, atomic_request& asked);
  bool probe(fiber_thread& self, explored_record& at, atomic_request& asked);
  void run_visibly(fiber_thread& self, explored_record& at, const cell_request& asked);

  // weak_memory.cpp: the same under cpp20.
  unsigned choose_position(fiber_thread& self, explored_record& at, const atomic_request& asked);
  /// Returns whether the access wrote, and sets `last` unless it went before the last store.
  bool place_weakly(fiber_thread& self, explored_record& at, atomic_request& asked, bool fails, bool& last);
  void fence_weakly(fiber_thread& self);

  // allocations.cpp
  void* recycle(std::size_t size, std::size_t alignment) override;
  void allocated(void* block, std::size_t size, std::size_t alignment) override;
  bool keeps(void* block) override;
  /// Takes out of `endless_` the locations in a block, and returns those that are alive.
  std::vector<explored_record*> take_endless(void* block);

  plan plan_;
  const bool weak_;
  bool heap_watched_;
  supervision supervision_{*this};
  signal_stack signal_stack_;
  fiber root_;
  decisions* source_ = nullptr;
  const std::function<void()>* scenario_ = nullptr;

  std::vector<std::unique_ptr<fiber_thread>> threads_;  ///< those from `thread_count_` on are spare
  unsigned thread_count_ = 0, unfinished_ = 0, unjoined_ = 0;
  thread_set runnable_, locking_;
  thread_set disturbed_;  ///< something that these have read since their last `spin()` has changed
  unsigned current_ = 0;

  std::vector<turn_log> turns_;
  std::vector<script::deviation> deviations_;
  turn_number turn_ = 0, reviewed_at_ = 0;
  std::uint32_t step_ = 0, digest_ = 0;
  bool used_logic_ = false, last_resort_was_timed_ = false;
  site reprieved_at_;

  address_map<explored_record*> locations_;
  std::vector<std::unique_ptr<explored_record>> records_;  ///< those from `record_count_` on are spare
  std::size_t record_count_ = 0, alive_ = 0;
  address_map<access_mark> placed_;  ///< the constructions in static storage, until their first access
  std::set<std::uint64_t> endless_;  ///< the addresses of locations that have no destructor
  std::uint64_t ordinals_ = 0, heap_calls_ = 0;
  sc_order sc_order_;
  vector_clock scratch_;
  quarantine heap_;
};

/// Makes the calls to the logic that follow an access part of the access's step.
class execution::observing {
 public:
  explicit observing(thread_state& self) : self_(self) { ++self.depth; }
  observing(const observing&) = delete;
  observing& operator=(const observing&) = delete;
  ~observing() { self_.depth -= self_.depth > 0 ? 1 : 0; }

 private:
  thread_state& self_;
};

}  // namespace ghost::detail
