#include <algorithm>
#include <array>
#include <csignal>
#include <cstring>

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/resource.h>
#include <unistd.h>

#include <ghost/explorer/execution.hpp>
#include <ghost/explorer/watchdog.hpp>
#include <ghost/report/sites.hpp>

namespace ghost::detail {

namespace {

constexpr int ticks_per_limit = 10;

void on_tick(int /*signal*/) {
  if (running != nullptr) runtime_of(*running).tick(*running);
}

bool take_tick_signal(void (*handler)(int)) {
  constexpr int tick_signal = watchdog::tick_signal;
  struct sigaction action{};
  sigaction(tick_signal, nullptr, &action);
  if (action.sa_handler == handler) return true;
  if (action.sa_handler != SIG_DFL && action.sa_handler != SIG_IGN) return false;
  action.sa_handler = handler;
  action.sa_flags = SA_RESTART | SA_ONSTACK | SA_NODEFER;
  return sigaction(tick_signal, &action, nullptr) == 0;
}

}  // namespace

watchdog::watchdog(double limit) {
  if (limit == 0 || !take_tick_signal(on_tick)) return;
  sigevent event{};
  event.sigev_notify = SIGEV_THREAD_ID;
  event.sigev_signo = tick_signal;
  event._sigev_un._tid = gettid();
  timer_t timer{};
  if (timer_create(CLOCK_MONOTONIC, &event, &timer) != 0) return;
  timer_ = timer;
  constexpr std::int64_t second = 1'000'000'000;
  const auto nanoseconds = static_cast<std::int64_t>(limit / ticks_per_limit * second);
  const timespec period{nanoseconds / second, nanoseconds % second};
  const itimerspec schedule{period, period};
  timer_settime(timer, 0, &schedule, nullptr);
}

watchdog::~watchdog() {
  if (timer_) timer_delete(*timer_);
}

double watchdog::limit_of(const options& how) {
  constexpr double longest = 2.5;
  double limit = 0;
  for (const double each :
       {how.stall_limit, how.execution_limit, how.time_limit > 0 ? std::max(how.time_limit, 0.1) : 0}) {
    if (each > 0) limit = std::min(each, limit > 0 ? limit : longest);
  }
  return limit;
}

bool is_being_debugged() {
  std::array<char, 1024> status{};
  const int file = ::open("/proc/self/status", O_RDONLY | O_CLOEXEC);
  if (file < 0) return false;
  const bool filled = read(file, status.data(), status.size() - 1) > 0;
  close(file);
  return filled && std::strstr(status.data(), "TracerPid:\t") != nullptr &&
         std::strstr(status.data(), "TracerPid:\t0\n") == nullptr;
}

double most_work(const options& how) {
  // Whoever raises the stall limit expects at least that much work.
  const bool raised = how.execution_limit > 0 && how.stall_limit > options{}.stall_limit;
  return raised ? std::max(how.execution_limit, how.stall_limit) : how.execution_limit;
}

double seconds_on(clockid_t clock) {
  timespec now{};
  clock_gettime(clock, &now);
  return static_cast<double>(now.tv_sec) + static_cast<double>(now.tv_nsec) / 1e9;
}

double cpu_stopwatch::read() {
  const double reading = seconds_on(CLOCK_THREAD_CPUTIME_ID);
  // The thread of a new process has a clock of its own, which starts at zero.
  const pid_t owner = gettid();
  if (std::exchange(owner_, owner) != owner) last_ = 0;
  return total_ += reading - std::exchange(last_, reading);
}

void time_limits::cut_short_after(std::optional<double> seconds, std::uint64_t usual_steps) {
  allowance_ = seconds;
  usual_steps_ = usual_steps;
}

// Only work counts, and time in which the thread slept. So a busy machine reaches no limit sooner than an
// idle one, and a process that was suspended has not stalled.
void time_limits::tick(thread_state& self) {
  const options& how = run_.what().how;
  const double period = watchdog::limit_of(how) / ticks_per_limit;
  if (period == 0) return;
  // Only the scenario's own code can be left half way.
  const bool in_scenario = !self.in_ghost && self.depth == 0 && self.base_frame != nullptr;
  // The calls below are not the program's.
  const ghost_scope in_ghost(self);
  rusage usage{};
  getrusage(RUSAGE_THREAD, &usage);
  const bool slept = std::exchange(sleeps_, usage.ru_nvcsw) != usage.ru_nvcsw;
  const double before = std::exchange(cpu_seen_, cpu_.read()), worked = std::min(cpu_seen_ - before, period);
  const bool allocating = std::exchange(heap_calls_, run_.heap.calls) != run_.heap.calls;
  const bool stepped = std::exchange(step_, run_.schedule.step) != run_.schedule.step;
  if (std::exchange(serial_, run_.serial) != run_.serial) {
    run_so_far_ = {};
    run_.heap.overdue = false;
    return;
  }

  // Where all accesses are seen, work without steps is only work, unless the user has asked for less
  // patience.
  const bool work_may_stall = !run_.front || how.stall_limit < options{}.stall_limit;
  durations& so_far = run_so_far_;
  so_far.wall += period;
  so_far.work += slept ? std::max(worked, period / 20) : worked;
  if (stepped) so_far.idle = 0;
  if (!stepped && (in_scenario || allocating)) so_far.idle += slept ? period : (work_may_stall ? worked : 0);

  const auto passed = [](double seconds, double limit) { return limit > 0 && seconds > limit; };
  const bool was_endless = so_far.endless;
  so_far.stalled = passed(so_far.idle, how.stall_limit);
  // Tracing is slow, and only repeats an execution.
  // Someone who is stepping through the scenario may take any time.
  so_far.endless = passed(so_far.work, most_work(how) * (run_.tracing ? 20 : 1)) && !is_being_debugged();
  // One that is much longer than the others may be endless, which must not pass for the end of the budget.
  if (allowance_ && so_far.work > *allowance_ && run_.schedule.step / 4 <= usual_steps_)
    cut_serial_ = serial_;
  // The scheduler stops at its next step, and can then name the loop.
  if (so_far.endless) run_.out_of_time = true;
  if (so_far.endless || cut_serial_ == serial_) run_.schedule.stop_soon();

  run_.heap.overdue = (so_far.stalled || passed(so_far.wall, how.time_limit) || (was_endless && !stepped)) &&
                      !is_being_debugged();
  // A thread that allocates may be inside malloc now, so it is left at its next `new` or `delete`.
  if (run_.heap.overdue && in_scenario && !allocating) give_up_as_overdue(self);
}

bool time_limits::was_cut_short() const { return cut_serial_ == run_.serial && !run_.overrun.empty(); }

void time_limits::give_up_as_overdue(thread_state& self) {
  self.in_ghost = true;
  run_.heap.overdue = false;
  // Resolving a site can take longer than a tick.
  const durations so_far = std::exchange(run_so_far_, {});
  const double stall_limit = run_.what().how.stall_limit;
  const std::string after = resolved(self.where).line() == 0 ? "" : " after " + place(self.where);
  const std::string name = run_.thread_name(self), symptom = name + " took no step" + after;
  if (so_far.stalled && !run_.front) return run_.give_up(self, runtime::describe_stall(symptom, stall_limit));
  if (const std::string unseen = so_far.stalled ? run_.front->excuse_for_stall() : ""; !unseen.empty()) {
    return run_.give_up(self, fmt::format("ghost cannot see {}, where the program may be waiting: for {} s "
                                          "{}; if it is only slow, raise .stall_limit (--stall-limit)",
                                          unseen, stall_limit, symptom));
  }
  if (so_far.stalled) {
    return run_.give_up(
        self, fmt::format("for {} s {}; it may be waiting for something that ghost cannot see, and if it is "
                          "only slow, raise .stall_limit (--stall-limit)",
                          stall_limit, symptom));
  }
  if (so_far.endless) {
    return run_.give_up(self,
                        fmt::format("an execution ran for {} s of CPU, and at the end {}; if it is meant to "
                                    "take that long, raise .execution_limit (--execution-limit)",
                                    most_work(run_.what().how), symptom));
  }
  run_.give_up(self, fmt::format("the time limit was reached in one execution, while {} ran{}", name, after));
}

}  // namespace ghost::detail
