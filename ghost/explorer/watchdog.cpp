#include <algorithm>
#include <array>
#include <csignal>
#include <cstring>

#include <fcntl.h>
#include <fmt/format.h>
#include <unistd.h>

#include <ghost/explorer/execution.hpp>
#include <ghost/explorer/watchdog.hpp>
#include <ghost/report/sites.hpp>

namespace ghost::detail {

namespace {

/// Ticks are counted in place of time, so a process that was suspended has not stalled.
constexpr int ticks_per_limit = 10;

/// Someone who is stepping through the scenario may take any time.
bool is_being_debugged() {
  std::array<char, 1024> status{};
  const int file = ::open("/proc/self/status", O_RDONLY | O_CLOEXEC);
  if (file < 0) return false;
  const bool filled = read(file, status.data(), status.size() - 1) > 0;
  close(file);
  return filled && std::strstr(status.data(), "TracerPid:\t") != nullptr &&
         std::strstr(status.data(), "TracerPid:\t0\n") == nullptr;
}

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
  const double whole = std::clamp(how.time_limit, 0.1, 1e6);
  if (how.time_limit == 0) return how.stall_limit;
  return how.stall_limit == 0 ? whole : std::min(how.stall_limit, whole);
}

void execution::tick(thread_state& self) {
  const double period = watchdog::limit_of(plan_.how) / ticks_per_limit;
  if (period == 0) return;
  if (std::exchange(ticks_.serial, serial) != serial) ticks_.in_run = ticks_.idle = 0;
  if (std::exchange(ticks_.step, schedule.step) != schedule.step) ticks_.idle = 0;
  const bool allocating = std::exchange(ticks_.heap_calls, heap.calls) != heap.calls;
  // Only the scenario's own code can be left half way.
  const bool in_scenario = !self.in_ghost && self.depth == 0 && self.base_frame != nullptr;
  ++ticks_.in_run;
  if (in_scenario || allocating) ++ticks_.idle;

  const auto passed = [&](std::uint64_t ticks, double limit) {
    return limit > 0 && static_cast<double>(ticks) > std::max<double>(limit / period, ticks_per_limit) + 0.5;
  };
  ticks_.stalled = passed(ticks_.idle, plan_.how.stall_limit);
  heap.overdue = (ticks_.stalled || passed(ticks_.in_run, plan_.how.time_limit)) && !is_being_debugged();
  // A thread that allocates may be inside malloc now, so it is left at its next `new` or `delete`.
  if (heap.overdue && in_scenario && !allocating) give_up_as_overdue(self);
}

void execution::give_up_as_overdue(thread_state& self) {
  self.in_ghost = true;
  heap.overdue = false;
  // Resolving a site can take longer than a tick.
  const bool stalled = ticks_.stalled;
  ticks_.in_run = ticks_.idle = 0;
  const std::string after = resolved(self.where).line() == 0 ? "" : " after " + place(self.where);
  if (!stalled) {
    return give_up(self, fmt::format("the time limit was reached in one execution, while {} ran{}",
                                     thread_name(self), after));
  }
  const std::string symptom = thread_name(self) + " took no step" + after;
  give_up(
      self,
      !front ? describe_stall(symptom, plan_.how.stall_limit)
             : fmt::format("for {} s {}; it may be waiting for something that ghost cannot see, and if it is "
                           "only slow, raise .stall_limit (--stall-limit)",
                           plan_.how.stall_limit, symptom));
}

}  // namespace ghost::detail
