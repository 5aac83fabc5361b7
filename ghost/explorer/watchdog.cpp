#include <array>
#include <csignal>
#include <cstring>

#include <fcntl.h>
#include <fmt/core.h>
#include <unistd.h>

#include <ghost/explorer/execution.hpp>
#include <ghost/explorer/watchdog.hpp>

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

void execution::tick(thread_state& self) {
  // Only the scenario's own code can be left half way.
  const bool in_scenario = !self.in_ghost && self.depth == 0 && self.base_frame != nullptr;
  const bool same_run = std::exchange(ticked_serial_, serial) == serial;
  const std::uint64_t activity = schedule.step + heap.calls;
  const bool idle = std::exchange(ticked_activity_, activity) == activity;
  idle_ticks_ = in_scenario && same_run && idle ? idle_ticks_ + 1 : 0;
  if (idle_ticks_ < ticks_per_limit || plan_.how.stall_limit == 0) return;
  idle_ticks_ = 0;
  if (is_being_debugged()) return;
  self.in_ghost = true;
  const std::string symptom =
      thread_name(self) + " took no step" + (self.where.line() == 0 ? "" : " after " + place(self.where));
  give_up(
      self,
      !front ? describe_stall(symptom, plan_.how.stall_limit)
             : fmt::format("for {} s {}; it may be waiting for something that ghost cannot see, and if it is "
                           "only slow, raise .stall_limit (--stall-limit)",
                           plan_.how.stall_limit, symptom));
}

}  // namespace ghost::detail
