// Signals: their handlers, their masks, and those that the program sends.
#include <algorithm>
#include <array>
#include <csignal>
#include <cstring>

#include <fmt/format.h>
#include <sys/syscall.h>

#include <ghost/explorer/watchdog.hpp>
#include <ghost/native/kernel/identity.hpp>
#include <ghost/native/kernel/system.hpp>
#include <ghost/native/process/program.hpp>
#include <ghost/native/session.hpp>

namespace ghost::detail::native {

namespace {

/// Ghost reports these itself, though a test framework would like to.
bool is_ghosts(int signal) {
  return the_program != nullptr && (signal == SIGSEGV || signal == SIGBUS || signal == SIGFPE ||
                                    signal == SIGILL || signal == SIGABRT || signal == watchdog::tick_signal);
}

using handler = void (*)(int);

/// By default these end the process.
constexpr std::array ending_signals{SIGPIPE, SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2, SIGALRM};

// NOLINTBEGIN(bugprone-signal-handler): the program's own signal is synchronous, and never returns to it
void on_ending_signal(int signal, siginfo_t* info, void* /*context*/) {
  native_thread* const thread = calling_thread();
  if (thread == nullptr || info->si_code > 0 || info->si_pid != system_call(SYS_getpid)) {
    if (thread != nullptr) thread->hide(true);
    std::signal(signal, SIG_DFL);
    std::raise(signal);
    return;
  }
  if (sigismember(&thread->now.blocked, signal) == 1) return;
  call killed(*thread, thread->last_instruction);
  killed.enter();
  killed.fail({.kind = violation_kind::crash,
               .message = fmt::format("the program is killed by SIG{}", sigabbrev_np(signal)),
               .action = "crash"});
}
// NOLINTEND(bugprone-signal-handler)

/// Ghost's handler stands in for the default action, and the program is not shown it.
int set_action_in_disguise(int signal, const struct sigaction* wanted, struct sigaction* before) {
  struct sigaction own{};
  own.sa_sigaction = on_ending_signal;
  own.sa_flags = SA_SIGINFO | SA_NODEFER;
  const bool ends = the_program != nullptr && wanted != nullptr && wanted->sa_handler == SIG_DFL &&
                    std::ranges::count(ending_signals, signal) != 0;
  const int answer = sigaction(signal, ends ? &own : wanted, before);
  if (answer == 0 && before != nullptr && before->sa_sigaction == on_ending_signal) *before = {};
  return answer;
}

int set_action(int signal, const struct sigaction* wanted, struct sigaction* before) {
  if (!is_ghosts(signal)) return set_action_in_disguise(signal, wanted, before);
  if (before != nullptr) *before = {};
  return 0;
}

handler set_handler(int signal, handler wanted) {
  struct sigaction action{}, before{};
  action.sa_handler = wanted;
  action.sa_flags = SA_RESTART;
  return set_action(signal, &action, &before) == 0 ? before.sa_handler : SIG_ERR;
}

/// All fibers share one system thread, whose mask must let ghost's signals in.
int set_mask(call& c, int how, const sigset_t* wanted, sigset_t* before) {
  sigset_t& mask = c.thread.now.blocked;
  const sigset_t old = mask;
  for (int signal = 1; wanted != nullptr && signal < NSIG; ++signal) {
    if (sigismember(wanted, signal) == 1 || how == SIG_SETMASK)
      (sigismember(wanted, signal) == 1 && how != SIG_UNBLOCK ? sigaddset : sigdelset)(&mask, signal);
  }
  if (before != nullptr) *before = old;
  return 0;
}

void signals(call& c, bool itself, int signal) {
  if (signal != 0 && (!itself || sigismember(&c.thread.now.blocked, signal) == 1))
    c.give_up("sends a signal that another thread would take, which ghost does not model");
}

int no_timer(call& c, const char* name) {
  c.enter();
  c.run().caveat(fmt::format("the program calls {}, and no signal of a timer is delivered", name));
  return 0;
}

}  // namespace

void catch_own_signals() {
  for (const int signal : ending_signals) {
    struct sigaction inherited{};
    if (sigaction(signal, nullptr, &inherited) == 0 && inherited.sa_handler == SIG_DFL)
      set_handler(signal, SIG_DFL);
  }
}

GHOST_HOOK(int, kill, pid_t process, int signal) {
  native_thread* const caller = controlled_thread();
  if (caller == nullptr || process != process_number) return GHOST_REAL(kill)(process, signal);
  intercept(*caller, [&](call& c) { signals(c, true, signal); });
  return raise(signal);
}

GHOST_HOOK(int, pthread_kill, pthread_t thread, int signal) {
  native_thread* const caller = controlled_thread();
  if (caller != nullptr) intercept(*caller, [&](call& c) { signals(c, thread == pthread_self(), signal); });
  return GHOST_REAL(pthread_kill)(thread, signal);
}

// clang-format off
GHOST_REPLACE(int, sigaction, (int number, const struct sigaction* wanted, struct sigaction* before), (number, wanted, before), set_action(number, wanted, before))
GHOST_REPLACE(handler, signal, (int number, handler wanted), (number, wanted), set_handler(number, wanted))
GHOST_PRECEDE(int, raise, (int number), (number), signals(c, true, number))
GHOST_REPLACE(int, sigaltstack, (const stack_t* wanted, stack_t* before), (wanted, before), sigaltstack(nullptr, before))
GHOST_REPLACE(int, pthread_sigmask, (int how, const sigset_t* wanted, sigset_t* before), (how, wanted, before), set_mask(c, how, wanted, before))
GHOST_REPLACE(int, sigprocmask, (int how, const sigset_t* wanted, sigset_t* before), (how, wanted, before), set_mask(c, how, wanted, before))
GHOST_REPLACE(unsigned, alarm, (unsigned seconds), (seconds), no_timer(c, "alarm"))
GHOST_REPLACE(int, setitimer, (int which, const void* wanted, void* before), (which, wanted, before), no_timer(c, "setitimer"))
GHOST_PRECEDE(int, timer_create, (int clock, void* event, void* out), (clock, event, out), c.give_up("calls timer_create, which ghost does not model"))
GHOST_PRECEDE(int, sigwait, (const sigset_t* wanted, int* out), (wanted, out), c.give_up("waits for a signal, which ghost does not model"))
// clang-format on

}  // namespace ghost::detail::native
