// The explorer's runtime: runs a scenario on fibers, once for each call, as a stream of decisions directs.
#pragma once

#include <functional>
#include <set>
#include <string>
#include <vector>

#include <ghost/explorer/budgets.hpp>
#include <ghost/explorer/clock.hpp>
#include <ghost/explorer/heap.hpp>
#include <ghost/explorer/last_resort.hpp>
#include <ghost/explorer/locations.hpp>
#include <ghost/explorer/loops.hpp>
#include <ghost/explorer/passes.hpp>
#include <ghost/explorer/plan.hpp>
#include <ghost/explorer/port.hpp>
#include <ghost/explorer/scheduler.hpp>
#include <ghost/explorer/threads.hpp>
#include <ghost/explorer/waits.hpp>
#include <ghost/explorer/watchdog.hpp>
#include <ghost/explorer/weak_memory.hpp>
#include <ghost/runtime/unwind.hpp>

namespace ghost::detail {

/// It belongs to the system thread that made it. It keeps its storage, so after the first few runs it
/// allocates nothing and makes no system call.
class execution final : public port {
 public:
  explicit execution(plan what);
  ~execution() override;

  /// Afterwards `found` has the violation, if any, and `steps` the trace, if `tracing`.
  void run(const std::function<void()>& scenario, decisions& source);

  const plan& what() const override { return plan_; }
  /// Between executions, its budgets and limits may be changed.
  plan& revisable_plan() { return plan_; }
  std::vector<finite_loop>& finite_loops() { return plan_.finite_loops; }
  /// Takes in what the last execution, which passed, has shown of the scenario. Returns whether the plan has
  /// changed, so that an exhaustive search must begin again.
  bool revise_plan(const std::function<void()>& scenario);

  // About the last run.
  script decided() const { return passes.decided ? *passes.decided : schedule.history.decided; }
  const run_history& history() const { return schedule.history; }
  std::uint32_t step_count() const override { return schedule.step; }
  std::string overrun;             ///< why it was cut off at the step limit, if it was
  bool out_of_time = false;        ///< that limit was the one on CPU time
  std::string stall;               ///< likewise, at the stall limit or at something that ghost cannot do
  std::vector<std::string> story;  ///< lines that a harness adds to the notes of a violation

  /// For a scenario that takes bytes.
  struct {
    std::optional<std::span<const std::uint8_t>> given;  ///< or else they are decisions
    std::vector<std::uint8_t> drawn;
    bool taken = false;  ///< in the last run
  } data;
  bool is_discarded = false;  ///< by `ghost::assume`

  // About all runs so far.
  bool kept_any = false;  ///< one was not discarded
  std::string omission;   ///< why an exhaustive search has left executions out, if it has

  // The seam. Each call goes to the part whose job it is.
  void enter(thread_context& self, const char* action, site where) override;
  void leave(thread_context& self) noexcept override;
  location* find_location(const void* address, const location_type& type, site& destroyed_at) override;
  location* find_ordinary(const void* address, const location_type& type, site& destroyed_at,
                          std::string& refusal) override;
  void enter_logic(location& at, slot& claimed) override;
  void touch(object_id object, bool writes) override {
    if (schedule.source->recording) schedule.add_touch({object, writes});
    if (passes.noting && running->depth > 0) passes.note_touch(as_fiber(*running), object, writes);
  }
  void touch_between_steps(thread_context& self, object_id object) override {
    // The next join must not share this turn, or the search could not put another thread's use after this
    // one.
    as_fiber(self).turns.only_joined = false;
    if (wants_footprints) touch(object, true);
  }
  void cover(std::uint64_t feature) override { schedule.source->cover(feature); }
  void fail(thread_context& self, violation found) override;
  bool survives(thread_context& self, void (*code)(void*), void* context) override;

  void create(thread_state& self, const void* address, const location_type& type, site where) override {
    locations.create(as_fiber(self), address, type, where);
  }
  void destroy(thread_state& self, const void* address, const location_type& type) override {
    locations.destroy(as_fiber(self), address, type);
  }
  bool access(thread_state& self, atomic_request& asked) override;
  void access(thread_state& self, const cell_request& asked) override;
  void fence(thread_state& self, std::memory_order order, site where) override;
  bool lock(thread_state& self, const lock_request& asked) override {
    return waits.lock(as_fiber(self), asked);
  }
  void unlock(thread_state& self, const lock_request& asked) override { waits.unlock(as_fiber(self), asked); }
  bool wait(thread_state& self, const request& condition, const lock_request& mutex,
            patience limit) override {
    return waits.wait_on(as_fiber(self), condition, mutex, limit);
  }
  void wait(thread_state& self, atomic_request& asked) override { waits.wait_on(as_fiber(self), asked); }
  void notify(thread_state& self, const request& asked) override { waits.notify(as_fiber(self), asked); }
  std::uint64_t spawn(thread_state& self, const thread_body& body, site where) override {
    return threads.spawn(as_fiber(self), body, where);
  }
  void join(thread_state& self, std::uint64_t thread, site where) override {
    threads.join(as_fiber(self), thread, forever, where);
  }
  void detach(thread_state& self, std::uint64_t thread, site where) override {
    threads.detach(as_fiber(self), thread, where);
  }
  void mirror(std::uint64_t thread, std::uint64_t elder) override {
    if (thread == elder + 1 && threads[elder - 1].turns.count == 0)
      schedule.source->twins.insert(static_cast<unsigned>(thread - 1));
  }
  void spin(thread_state& self, site where) override;
  void sleep(thread_state& self, patience duration) override;
  unsigned choose(thread_state& self, unsigned count, site where) override;
  void discard(thread_state& self, site where) override;
  void happens_before(thread_state& self, const void* channel) override;
  void happens_after(thread_state& self, const void* channel) override;
  std::uint64_t mark_call(thread_state& self, object_id object, bool returns, const std::string& text,
                          site where) override;
  bool orders_by_happens_before() const override { return is_weak; }
  bool clocks_advance() const override { return front != nullptr; }
  void abandon(thread_state& self) override;
  void fail_for_good(thread_state& self, violation found) override;
  bool overflowed(const thread_state& self, const void* address) const override;
  void tick(thread_state& self) override { limits.tick(self); }
  bool diverts_fault(thread_state& self, int signal, const void* info) override {
    return front && front->diverts_fault(self, signal, info);
  }
  bool locate_crash(thread_state& self, const void* context, violation& found) override;
  std::string name_memory(const void* address, std::size_t size) override {
    return front ? front->name_memory(address, size) : "";
  }
  std::vector<const location_record*> live_locations() const override;

  // The port.
  void omit(const std::string& why) override {
    if (omission.empty()) omission = why;
  }
  void give_up(thread_state& self, std::string reason) override;
  [[noreturn]] void end_program(thread_state& self) override;
  void leave_others(thread_state& self) override;
  result outcome() const override;
  thread_facts facts_of(const thread_state& thread) const override;
  fiber& stack_of(const thread_state& thread) override;
  fiber& root_stack() override { return schedule.root; }
  unsigned unfinished_threads() const override { return threads.unfinished; }
  bool is_alone() const override { return schedule.is_alone(); }
  void outlive(thread_state& self) override { threads.outlive(as_fiber(self)); }
  bool holds_mutexes(const thread_state& thread) const override;
  void schedule_step(thread_state& self, site where, const void* about, bool writes) override;
  void begin_event(thread_state& self, const char* action, site where) override;
  bool keep_turn(thread_state& self, bool keeps = true) override;
  void progresses(thread_state& self) override { loops.changed(as_fiber(self)); }
  bool seems_to_wait(const thread_state& self) const override;
  wait_end join_within(thread_state& self, std::uint64_t thread, patience limit, site where) override {
    return threads.join(as_fiber(self), thread, limit, where);
  }
  void interrupt(thread_state& thread) override { waits.interrupt(as_fiber(thread)); }
  wait_end park(thread_state& self, const void* key, patience limit, const char* text,
                std::uint32_t mask = ~0U) override {
    return waits.park(as_fiber(self), key, limit, text, mask);
  }
  unsigned unpark(thread_state& self, const void* key, unsigned most = ~0U,
                  std::uint32_t mask = ~0U) override {
    return waits.unpark(as_fiber(self), key, most, mask);
  }
  bool is_parked_on(const thread_state& thread, const void* key) const override;
  patience& time() override { return clock.now; }
  patience read_clock(thread_state& self, const std::function<site()>& where) override;
  wait_end pass_time(thread_state& self, patience duration) override {
    return clock.sleep(as_fiber(self), duration);
  }
  location_record* known_location(const void* address) override { return locations.find(address); }
  location_record& meet_location(const void* address, const location_type& type) override {
    return locations.at(address, type);
  }
  void forget_location(location_record& at) override;
  const access_mark* racing_access(const thread_state& self, const location_record& at) const override;
  void changed_location(thread_state& self, location_record& at) override;
  void forget_stores(location_record& at) override;
  void adopt_mutex(thread_state& self, location_record& at, bool shared) override;
  void* reused_block(thread_state& self, const block_extent& wanted) override {
    return heap.reused(as_fiber(self), wanted.shape());
  }
  void add_block(const block_extent& block) override { heap.add(block); }
  void remove_block(thread_state& self, const block_extent& block) override {
    heap.remove(as_fiber(self), block);
  }
  void remove_block(thread_state& self, void* block) override { heap.remove(as_fiber(self), block); }

  // For the parts.
  /// With `same_serial`, it keeps that one.
  void run_pass(const std::function<void()>& scenario, decisions& source, std::uint64_t same_serial = 0);
  bool has_failed() const { return found || is_discarded || !overrun.empty(); }
  bool is_scouting() const override { return foreseen && foreseen->is_scouting(); }
  void record_violation(const fiber_thread& self, violation found);
  void report_race(fiber_thread& self, const explored_record& at, const access_mark& earlier);
  void stop();

  scheduler schedule{*this, *this};
  thread_table threads{*this};
  loop_watcher loops{*this};
  last_resort stuck{*this};
  wait_queues waits{*this};
  location_table locations{*this};
  weak_memory weak{*this};
  explored_heap heap{*this};
  budget_watcher budgets{*this};
  virtual_clock clock{*this};
  repeated_passes passes{*this};
  time_limits limits{*this};
  std::unique_ptr<front_end> front;
  fiber_thread* exiter = nullptr;  ///< the thread that is in `end_program`

 private:
  friend class thread_table;

  void clean_up();
  /// Marks the execution as discarded.
  void rule_out();
  /// Whether a failure only ends its thread, as the execution is or may well be discarded.
  bool discounts_failure();
  /// In a discarded execution: the thread takes no more steps. If `lost`, it is not unwound either.
  void set_aside(fiber_thread& self, bool lost = false);

  plan plan_;
  supervision supervision_{*this};
  signal_stack signal_stack_;
  const std::function<void()>* scenario_ = nullptr;
  bool used_logic_ = false;
};

}  // namespace ghost::detail
