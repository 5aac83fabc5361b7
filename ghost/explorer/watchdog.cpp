#include <array>
#include <csignal>
#include <cstring>

#include <fcntl.h>
#include <unistd.h>

#include <ghost/explorer/execution.hpp>
#include <ghost/explorer/watchdog.hpp>

namespace ghost::detail {

namespace {

/// It is ignored by default, and debuggers let it pass.
constexpr int tick_signal = SIGURG;

/// Ticks are counted in place of time, so a process that was suspended has not stalled.
constexpr int ticks_per_limit = 10;

constinit thread_local watchdog* on_watch = nullptr;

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

bool take_tick_signal(void (*handler)(int)) {
  struct sigaction action{};
  sigaction(tick_signal, nullptr, &action);
  if (action.sa_handler == handler) return true;
  if (action.sa_handler != SIG_DFL && action.sa_handler != SIG_IGN) return false;
  action.sa_handler = handler;
  action.sa_flags = SA_RESTART | SA_ONSTACK | SA_NODEFER;
  return sigaction(tick_signal, &action, nullptr) == 0;
}

}  // namespace

watchdog::watchdog(execution& watched, double limit) : watched_(watched) {
  if (limit == 0 || !take_tick_signal(on_tick)) return;
  sigevent event{};
  event.sigev_notify = SIGEV_THREAD_ID;
  event.sigev_signo = tick_signal;
  event._sigev_un._tid = gettid();
  timer_t timer{};
  if (timer_create(CLOCK_MONOTONIC, &event, &timer) != 0) return;
  timer_ = timer;
  on_watch = this;
  constexpr std::int64_t second = 1'000'000'000;
  const auto nanoseconds = static_cast<std::int64_t>(limit / ticks_per_limit * second);
  const timespec period{nanoseconds / second, nanoseconds % second};
  const itimerspec schedule{period, period};
  timer_settime(timer, 0, &schedule, nullptr);
}

watchdog::~watchdog() {
  if (!timer_) return;
  timer_delete(*timer_);
  on_watch = nullptr;
}

void watchdog::on_tick(int /*signal*/) {
  if (on_watch == nullptr) return;
  watchdog& self = *on_watch;
  execution& engine = self.watched_;
  // Only the scenario's own code can be left half way.
  const bool in_scenario = running != nullptr && running->owner == &engine && !running->in_ghost &&
                           running->depth == 0 && running->base_frame != nullptr;
  const bool same_run = std::exchange(self.serial_, engine.serial) == engine.serial;
  const bool idle = std::exchange(self.activity_, engine.activity()) == engine.activity();
  self.idle_ticks_ = in_scenario && same_run && idle ? self.idle_ticks_ + 1 : 0;
  if (self.idle_ticks_ < ticks_per_limit) return;
  self.idle_ticks_ = 0;
  if (!is_being_debugged()) engine.give_up_on_stall(*running);
}

}  // namespace ghost::detail
