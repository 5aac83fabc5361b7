// Virtual time, for both front ends.
//
// No real time passes in an execution, so the question for each sleep and time-out is when it may end.
//
// - A *short* one, below the plan's patience, may end at any moment, which finds code that depends on timing.
//   A thread's short waits count as long once they add up to the patience.
// - A *long* one ends when no thread can do anything else, so a test's watchdog is no false alarm. It also
//   ends once the others have worked for about as long as it lasts, as they may be working until it does.
//
// A front end gives this clock to the program. With ghost's own types the program keeps the real one, which
// could not show a long wait to have ended early. There such an end is tried too, as a spurious failure.
#pragma once

#include <map>
#include <set>
#include <string>

#include <ghost/explorer/fiber_thread.hpp>

namespace ghost::detail {

class virtual_clock {
 public:
  explicit virtual_clock(execution& run) : run_(run) {}
  void begin_run() {
    now = 0;
    deadlines_.clear();
    readings_ = read_at_ = outlasted_line_ = 0;
  }

  /// Each reading moves it a little, and a thread that does nothing else moves it faster and faster.
  patience read(fiber_thread& self);
  /// Lets most of the patience pass at once, if it may, for a thread that does nothing but watch the clock.
  bool leap(fiber_thread& self);
  wait_end sleep(fiber_thread& self, patience duration);

  /// Gives a wait that begins now its limit, which may be `forever`. Decides whether it times out before
  /// anything can end it, and if so moves on to its deadline.
  bool times_out_early(fiber_thread& self, wait_record& awaited, patience limit);
  /// The same for a lock, which may then time out if the mutex is held. `fail_lock` follows if it does.
  bool may_fail_at_once(fiber_thread& self, wait_record& awaited, patience limit);
  void fail_lock(fiber_thread& self, const wait_record& awaited);
  bool tries_long_waits() const;

  // The threads whose wait `is_timed`.
  void add(const fiber_thread& waiter);
  void remove(const fiber_thread& waiter) {
    deadlines_.erase({waiter.awaits->limit.deadline, waiter.index()});
  }
  /// The one whose time is up first, or null.
  fiber_thread* earliest() const;
  /// Moves on to `deadline`, and wakes each thread whose time is then up.
  void expire(patience deadline);
  /// Whether the other threads have taken so many steps since the wait began that it is to end.
  bool has_outlasted_work(const wait_record& awaited) const;
  /// While threads keep running: ends the first wait, if it has outlasted their work.
  void review();

  /// Names a long time-out that has ended in no execution, if there is one.
  std::string describe_untried() const;

  patience now = 0;       ///< in nanoseconds
  bool was_read = false;  ///< in any execution

 private:
  struct long_time_out {
    site where;
    patience length;
    bool was_taken = false;
  };

  patience after(patience limit) const { return limit > INT64_MAX - now ? INT64_MAX : now + limit; }
  void advance(patience to);
  bool is_short(patience limit) const;
  patience patience_limit() const;
  void set_limit(const fiber_thread& self, wait_record& awaited, patience limit);
  bool may_end_early(const fiber_thread& self, patience limit) const;
  /// What it would cost the thread if the clock went forward to `to`.
  patience delay_of(const fiber_thread& thread, patience to) const;
  /// Charges the threads for a wait that is to end early.
  void charge(fiber_thread& self, patience limit);
  void end_early(fiber_thread& self, patience limit);

  execution& run_;
  std::set<std::pair<patience, unsigned>> deadlines_;      ///< each with a thread's index
  std::map<std::uint32_t, long_time_out> long_time_outs_;  ///< by line, over all executions
  std::uint32_t readings_ = 0, read_at_ = 0;               ///< by all threads, and the step of the last
  std::uint32_t outlasted_line_ = 0;  ///< of the last long sleep that ended while other threads were at work
  bool was_impatient_ = false;        ///< in any execution
};

}  // namespace ghost::detail
