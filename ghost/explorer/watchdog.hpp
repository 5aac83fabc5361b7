// The limits on the time of one execution.
//
// A fiber may loop for ever, or wait for something that the explorer cannot see, and that stops every other
// fiber too. So a timer interrupts the thread that they share, and its handler keeps the accounts.
#pragma once

#include <csignal>
#include <ctime>
#include <optional>

#include <ghost/explorer/options.hpp>
#include <ghost/runtime/record.hpp>

namespace ghost::detail {

class execution;

/// The seconds of CPU after which an execution counts as endless, or zero.
double most_work(const options& how);
double seconds_on(clockid_t clock);
bool is_being_debugged();

/// The CPU time of the calling thread. It carries on when the search moves to a new process.
class cpu_stopwatch {
 public:
  cpu_stopwatch() {
    read();
    total_ = 0;
  }
  /// In seconds since it was made.
  double read();

 private:
  double total_ = 0, last_ = 0;
  int owner_ = 0;
};

/// While it lives, a timer interrupts the calling thread ten times in each `limit` seconds. A watching thread
/// would make every `malloc` slower. It does nothing if the limit is zero or the program handles SIGURG.
class watchdog {
 public:
  /// It is ignored by default, and debuggers let it pass.
  static constexpr int tick_signal = SIGURG;

  explicit watchdog(double limit);
  watchdog(const watchdog&) = delete;
  watchdog& operator=(const watchdog&) = delete;
  ~watchdog();

  /// The limit that suits these options.
  static double limit_of(const options& how);

 private:
  std::optional<timer_t> timer_;
};

class time_limits {
 public:
  explicit time_limits(execution& run) : run_(run) {}

  /// From the watchdog's signal handler.
  void tick(thread_state& self);
  /// Ends the search as `gave_up` once a tick has found a limit passed, and abandons the thread where it is.
  void give_up_as_overdue(thread_state& self);

  /// From now on an execution of about the usual length is stopped, as at the step limit, after so much work.
  void cut_short_after(std::optional<double> seconds, std::uint64_t usual_steps = 0);
  /// Whether the last execution was.
  bool was_cut_short() const;

 private:
  struct durations {
    double wall = 0, work = 0;
    double idle = 0;  ///< since the last step
    bool stalled = false, endless = false;
  };

  execution& run_;
  durations run_so_far_;
  std::optional<double> allowance_;
  std::uint64_t usual_steps_ = 0, cut_serial_ = 0;

  // As they were at the last tick.
  cpu_stopwatch cpu_;
  double cpu_seen_ = 0;
  std::uint64_t serial_ = 0, step_ = 0, heap_calls_ = 0;
  long sleeps_ = 0;
};

}  // namespace ghost::detail
