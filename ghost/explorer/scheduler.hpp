// Who runs next.
//
// A thread runs from one scheduling point to its next, which is a *turn*, and the decisions pick a thread for
// each turn. A thread that runs *solo* passes its scheduling points by: either every other thread has been
// joined, so that there is nothing to decide, or it persists in a loop (see loops.hpp).
#pragma once

#include <bit>
#include <vector>

#include <ghost/explorer/fiber_thread.hpp>
#include <ghost/explorer/history.hpp>
#include <ghost/runtime/runtime.hpp>

namespace ghost::detail {

class scheduler {
 public:
  scheduler(execution& run, const runtime& host) : run_(run), host_(host) {}
  void begin_run(decisions& from);

  /// The scheduling point before a step. Returns false if the execution has stopped.
  [[gnu::always_inline]] bool yield(fiber_thread& self, const next_step& next) {
    if (self.depth == 0 && !std::exchange(self.turns.granted, false) && step >= solo_until_) {
      announce(self, next);
      reschedule(self);
      if (self.interrupted) [[unlikely]]
        take_interruptions(self);
    }
    return !host_.has_stopped() || carry_on(self);
  }
  [[gnu::always_inline]] bool yield(fiber_thread& self, const request& asked) {
    return yield(self, {asked.where, asked.address,
                        asked.op != operation::load && asked.op != operation::read, asked.op});
  }
  /// Before a step that need not be a scheduling point; but a loop of them must let the others run.
  bool yield_rarely(fiber_thread& self, const next_step& next) {
    return ++self.turns.unscheduled % 256 == 0 ? yield(self, next) : !host_.has_stopped() || carry_on(self);
  }
  /// Whether the thread's next step is to have a scheduling point, if it needs one.
  bool may_switch(const fiber_thread& self) const { return self.depth == 0 && step >= solo_until_; }
  /// Tells the search what the thread will do in its next turn.
  void announce(const fiber_thread& thread, const next_step& next) { next_[thread.index()] = next; }
  void reschedule(fiber_thread& self);
  /// Null if the execution stops instead.
  fiber_thread* next_turn();

  /// Whether every other thread has been joined.
  bool is_alone() const { return is_alone_; }
  /// Call it when that, or whether the running thread persists or is interrupted, may have changed.
  void review_solo();
  /// The thread, which is the only one enabled, is to persist for so many steps in its next turn.
  void prolong(fiber_thread& thread, std::uint32_t steps) { prolonged_ = {&thread, steps}; }
  /// From a signal handler: the next step is to find the limit passed.
  void stop_soon() { step_limit = solo_until_ = 0; }
  /// These steps do not count against the limit.
  void excuse(std::uint64_t steps);
  std::uint32_t steps_left() const { return step_limit - std::min(step, step_limit); }
  /// Takes all that has happened since out of the execution's story.
  void forget_since(const run_history::moment& then);
  /// For a thread that a mutex has just come to admit.
  void notice_if_starved(const fiber_thread& thread);

  unsigned decide(fiber_thread& self, choice_kind kind, unsigned count,
                  const turn_number* overtaken = nullptr, const turn_number* sources = nullptr);
  /// See `choice_point::needless`.
  bool decide_to_persist(const fiber_thread& self, std::uint32_t ordinal, bool needless);

  [[gnu::always_inline]] void begin_event(fiber_thread& self, operation op, const char* action, site where,
                                          explored_record* at) {
    ++step;
    const auto code =
        self.index() | static_cast<unsigned>(op) << 8U | (at != nullptr ? at->ordinal << 16U : 0);
    digest = (std::rotl(digest, 13) ^ static_cast<std::uint32_t>(code)) * 0x9e3779b1U;
    history.add_step(step, digest);
    self.clocks.tick();
    self.turns.only_joined = false;
    runtime::begin_step(self, action, where, at);
    if (observes_steps_) [[unlikely]]
      observe_step(self, op, at);
  }
  /// Adds to the running turn's footprint. Only while `source` is recording.
  void add_touch(const turn_footprint::touch& touched) const;
  /// Makes the running turn conflict with every turn of this thread.
  void touch_thread(const fiber_thread& thread);
  /// Whether a search that compares turns must begin again, as it has not had those conflicts so far.
  bool revise() { return std::exchange(began_touching_threads_, false); }

  decisions* source = nullptr;
  fiber root;  ///< the stack of whoever called `execution::run`
  thread_set runnable;
  unsigned current = 0;
  bool widens = false;           ///< see `repeated_passes`
  bool touches_threads = false;  ///< some execution has called `touch_thread`, so each turn reads its thread
  /// In a run that is `reporting`, the steps after the first of these are traced, up to the second.
  std::pair<std::uint32_t, std::uint32_t> traced{};
  run_history history;
  turn_number turn = 0;
  std::uint32_t step = 0, digest = 0;
  std::uint32_t step_limit = 0;  ///< `max_steps`, and the steps that do not count against it

 private:
  void observe_step(fiber_thread& self, operation op, const explored_record* at);
  static bool carry_on(fiber_thread& self);
  void take_interruptions(fiber_thread& self);
  /// Narrows `at.enabled`, or finds a thread to wake. Returns false if the execution stops instead.
  bool settle(scheduling_point& at);
  /// For a turn at which anything but picking a runnable thread is to be done.
  fiber_thread* unusual_turn();
  fiber_thread* ask(scheduling_point& at);
  /// Logs the turn of `current`, and prepares its footprint.
  fiber_thread& begin_turn(const scheduling_point& at);
  turn_number fairness_window() const;
  void stop_at_limit();
  void see_to_fairness(scheduling_point& at);

  execution& run_;
  const runtime& host_;
  std::uint32_t solo_until_ = 0;  ///< a step
  bool is_alone_ = true, is_excused_ = false;
  std::uint32_t excused_until_ = 0;  ///< the step up to which those of a lone thread have been excused
  std::pair<fiber_thread*, std::uint32_t> prolonged_{};
  turn_number review_at_ = 0;  ///< when it next looks for threads that starve
  bool began_touching_threads_ = false;
  bool observes_steps_ = false;
  scheduling_point point_;  ///< as it is at an ordinary turn, which spares building it each time
  std::array<next_step, thread_set::capacity> next_{};
};

}  // namespace ghost::detail
