// Loops that wait.
//
// A thread in `while (!ready) {}` could go round any number of times, so a search must cut such loops short
// without losing what they can do. Each step that could begin an iteration is an *arrival* at a lap: a line
// and a location. A thread that changes something forgets its laps, so one that comes back to a lap has
// changed nothing since. Three rules follow from there.
//
// 1. Exact. If its registers and stack are also as they were, the iteration could be left out of the
//    execution. The thread rests until something changes, and the verdict can still be `exhausted`.
// 2. Fair. A thread that keeps coming back in another state may be about to give up. After some iterations it
//    either rests, which only lowers its priority, or *persists*: it goes on alone, to reach what follows the
//    loop. That is a choice like any other. The verdict is then `bounded`, unless the loop turns out to be so
//    short that the search can begin again with all of its iterations.
// 3. Last resort. When no other thread can run, those that rest go on for a fixed budget; see
// last_resort.hpp.
//
// What is left on a stack can hide for an iteration or two that a state recurs, and differs from run to run.
// So an early finding is only advice to the search. Whatever a replay depends on waits for `settled_lap`.
#pragma once

#include <functional>
#include <map>
#include <set>
#include <vector>

#include <ghost/explorer/fiber_thread.hpp>

namespace ghost::detail {

class loop_watcher {
 public:
  explicit loop_watcher(execution& run) : run_(run) {}
  void begin_run();

  /// Just before the scheduling point of a step on `address`. It does nothing unless the call into ghost has
  /// set `self.caller`.
  [[gnu::always_inline]] void arrive(fiber_thread& self, const void* address, site where) {
    lap_log& log = self.laps;
    log.caller = std::exchange(self.caller, {});
    log.now.latest = nullptr;
    if (!log.caller || self.depth > 0) return;
    log.now.stepped = true;
    const std::uint32_t line = where.line();
    for (lap& known : log.used()) {
      if (known.address == address && known.line == line) return come_back(self, known, where);
    }
    if (log.now.size == log.laps.size()) [[unlikely]]
      return overflow(log);
    lap& fresh = *(log.now.latest = &log.laps[log.now.size++]);
    fresh.address = address;
    fresh.line = line;
    fresh.count = 1;
    fresh.mutexes = self.mutexes;
    fresh.was_repeated = fresh.has_image = fresh.recurred = log.now.was_offered = false;
    if (stint_.thread != nullptr || (loop_lines_ >> line % 64 & 1U) != 0) [[unlikely]]
      enter_new_ground(self, fresh);
  }
  /// The thread has changed something that it or another could notice, so its iteration is not idle.
  [[gnu::always_inline]] void changed(fiber_thread& self) {
    ++self.laps.now.own;
    disturb(self);
  }
  /// The same, for an effect that is no sign of progress, such as having made another thread's lock fail.
  [[gnu::always_inline]] void disturb(fiber_thread& self) {
    self.laps.now.size = 0;
    ++changes_;
    if (stint_.thread != nullptr || !resting.empty()) [[unlikely]]
      spread_change(self);
  }
  /// In place of the scheduling point of `spin()`, a yield or a sleep. Returns as `scheduler::yield` does.
  bool hint(fiber_thread& self, site where);
  /// The step under way is to fail spuriously, so the thread is likely to come back.
  void expect_retry(fiber_thread& self);
  /// The thread's last iteration has had an effect after all.
  void retract(fiber_thread& thread);
  /// An iteration does not begin inside a critical section that it ends.
  static void unlocked(fiber_thread& self) {
    for (lap& known : self.laps.used()) {
      if (known.mutexes > self.mutexes) known.restart();
    }
  }
  /// The thread has let go of its last mutex, after failing to get another.
  void back_off(fiber_thread& self);
  /// Whether the thread's state, at this call into ghost, is as it was at the last call of this function.
  bool recurs_at_time_out(fiber_thread& self) const;

  // For the scheduler.
  enum class reason : std::uint8_t { chosen, audit, last_resort };
  /// The thread takes up to this many steps with no scheduling point, unless it leaves its loop first.
  void persist(fiber_thread& thread, std::uint32_t steps, reason why);
  /// The step at which the running thread's stint ends, or zero.
  std::uint32_t persists_until() const { return stint_.thread != nullptr ? stint_.until : 0; }
  /// Ends the stint, if there is one: the thread is still in its loop.
  void stop_persisting();
  bool has_advice() const { return !repeating_.empty() || futile_; }
  void advise(scheduling_point& at);
  void begin_turn(const fiber_thread& next) { repeating_.erase(next.index()); }
  /// Time passes because the threads have gone round in vain, so those iterations are not for nothing.
  void time_passes() { repeating_ = {}; }
  std::uint32_t changes() const { return changes_; }

  /// Call it after each execution that passed. Returns whether an exhaustive search must begin again. With
  /// `repeats`, it also runs the execution once more as it was.
  bool revise(const std::function<void()>& scenario, bool repeats);
  bool is_auditing() const { return auditing_ != nullptr; }

  thread_set resting;  ///< the threads that are `resting` or `giving_way`

 private:
  /// How many steps a thread persists for. The second is for where that is unlikely to lead anywhere.
  static constexpr std::uint32_t long_stint = 32768, short_stint = 1024;

  /// A thread that persists.
  struct stint {
    fiber_thread* thread = nullptr;
    reason why{};
    std::uint32_t began = 0, until = 0;
    const lap* at = nullptr;  ///< where it began, unless that was as a last resort
    std::uint32_t count = 0;  ///< of arrivals there
    bool recurred = false;    ///< since it began
    bool watches_clock = false;
    std::uint64_t digest = 0;  ///< in an audit: of the memory that ghost does not watch, when it began
  };
  /// What persisting has shown of the loops at a line.
  struct lore {
    bool gives_up = false;
    bool counts_unseen = false;  ///< it did although its state recurred, so rule 1 does not hold there
  };
  struct audit {
    unsigned thread;
    std::uint32_t step, length;
  };
  struct lesson {
    site where;
    unsigned iterations;
    bool counts_unseen;
  };

  void come_back(fiber_thread& self, lap& at, site where);
  void enter_new_ground(fiber_thread& self, lap& fresh);
  static void overflow(lap_log& log);
  lap_marks marks_of(const fiber_thread& self) const;
  void take_image(fiber_thread& self, lap& at);
  bool recurs(fiber_thread& self, lap& at, bool hinted, lap_marks& then);
  bool is_idle(const lap& at, const lap_marks& then);

  bool chooses_to_persist(fiber_thread& self, const lap& at, site where, bool exact, bool watches_clock);
  void rest(fiber_thread& self, const lap& at, site where, bool exact);
  void spread_change(fiber_thread& self);
  void leave_loop();
  void persist_in(fiber_thread& self, const lap& at, site where, std::uint32_t steps, reason why);

  // In loop_audits.cpp.
  /// How many iterations of the loop the plan has the search try.
  unsigned searched_iterations(site where) const;
  void plan_audit(const fiber_thread& self, const lap& at);
  void run_audits(const std::function<void()>& scenario);
  std::uint64_t digest_for_audit() const;
  bool learn(const lesson& seen);

  execution& run_;
  bool sees_locals_ = false;
  std::uint32_t changes_ = 0;  ///< by all threads
  stint stint_;
  site stint_at_;         ///< where the latest began
  thread_set repeating_;  ///< as in `scheduling_point`, and so is `futile_`
  bool futile_ = false;
  std::vector<lesson> lessons_;
  std::vector<audit> audits_;
  const audit* auditing_ = nullptr;

  // Over all executions.
  std::uint64_t loop_lines_ = 0;     ///< a filter of the lines at which a search has seen a state recur
  std::uint64_t revised_lines_ = 0;  ///< as it was at the last `revise`
  std::map<std::uint32_t, lore> lore_;
  std::set<std::uint64_t> offered_, audited_;
  std::uint64_t steps_ = 0, steps_in_vain_ = 0, steps_audited_ = 0;
  bool ignored_a_sleep_ = false;  ///< an iteration counted as idle although it moved the clock
};

}  // namespace ghost::detail
