// Sending signals, and running their handlers.
#include <cstring>

#include <fmt/format.h>
#include <ucontext.h>

#include <ghost/native/kernel/rows.hpp>
#include <ghost/native/kernel/signals.hpp>
#include <ghost/native/session.hpp>

namespace ghost::detail::native {

namespace {

constexpr std::uintptr_t by_default = 0, ignoring = 1;
/// From this one on, a signal that is sent twice arrives twice.
constexpr int first_queued = 32;

bool blocks(const native_thread& thread, int signal) {
  return (thread.now.kernel.inherited.blocked & bit_of_signal(signal)) != 0;
}
object_id channel_of(int signal) { return scramble(pending_signals) + signal; }

[[noreturn]] void die(call& c, int signal) {
  kernel_model& kernel = kernel_of(c);
  if (kernel.to_parent != nullptr) kernel.to_parent->status = signal;
  if (const auto& fault = c.thread.now.kernel.last_fault; fault && fault->signal == signal)
    c.fail(fault->found);
  violation found{violation_kind::crash, "the program is killed by " + name_of_signal(signal)};
  found.action = "crash";
  c.fail(found);
}

/// Returns whether the handler lets a call be restarted.
bool run_handler(call& c, siginfo_t signal, void* context) {
  signal_action& kept = kernel_of(c).now.signals.action(signal.si_signo);
  const signal_action action = kept;
  if (action.handler == by_default) die(c, signal.si_signo);
  if ((action.flags & SA_RESETHAND) != 0) kept.handler = by_default, touch_object(c, pending_signals, true);
  if (c.thread.core != nullptr) {
    c.run().keep_turn(*c.thread.core);
    c.step("handle a signal");
    c.retitle([&] { return "handle " + name_of_signal(signal.si_signo); });
  }
  signal_set& mask = c.thread.now.kernel.inherited.blocked;
  const signal_set before = std::exchange(
      mask, mask | action.mask | ((action.flags & SA_NODEFER) != 0 ? 0 : bit_of_signal(signal.si_signo)));
  ucontext_t made_up{};
  std::memcpy(&made_up.uc_sigmask, &before, sizeof before);
  using handler = void (*)(int, siginfo_t*, void*);
  c.as_program([&] {
    std::bit_cast<handler>(action.handler)(signal.si_signo, &signal, context != nullptr ? context : &made_up);
  });
  mask = before;
  return (action.flags & SA_RESTART) != 0;
}

/// Ghost's own action for the fault that is being diverted.
constinit thread_local signal_action displaced{};

// NOLINTNEXTLINE(bugprone-signal-handler): the fault is synchronous
void on_diverted_fault(int signal, siginfo_t* info, void* context) {
  raw_call(SYS_rt_sigaction, signal, &displaced, nullptr, sizeof(signal_set));
  native_thread& thread = *calling_thread();
  // The hook of the access may have touched the memory first.
  const bool was_hidden = thread.is_hidden();
  const std::uintptr_t at = instruction_in(context);
  intercept(thread, is_in_ghost(at) ? thread.last_instruction : at + 1, [&](call& c) {
    c.enter();
    violation found{violation_kind::crash, std::string("the thread crashed: ") + strsignal(signal)};
    found.action = "crash";
    found.where = c.where();
    thread.now.kernel.last_fault = std::make_shared<kernel_thread::fault>(signal, std::move(found));
    run_handler(c, *info, context);
    take_signals(c);
  });
  thread.hide(was_hidden);
}

}  // namespace

std::string name_of_signal(int signal) {
  const char* name = sigabbrev_np(signal);
  return name != nullptr ? fmt::format("SIG{}", name) : fmt::format("signal {}", signal);
}

signal_action& signal_state::action(int signal) {
  if ((std::exchange(known, known | bit_of_signal(signal)) & bit_of_signal(signal)) != 0)
    return actions[signal];
  raw_call(SYS_rt_sigaction, signal, nullptr, &actions[signal], sizeof(signal_set));
  // Ghost has handlers of its own for crashes, and a fuzzer's are not the program's either.
  const bool is_for_crash =
      signal == SIGSEGV || signal == SIGBUS || signal == SIGFPE || signal == SIGILL || signal == SIGABRT;
  if (actions[signal].handler > ignoring && (is_for_crash || is_in_ghost(actions[signal].handler)))
    actions[signal] = {};
  return actions[signal];
}

siginfo_t signal_from(const call& c, int signal, int code) {
  siginfo_t made{};
  made.si_signo = signal;
  made.si_code = code;
  made.si_pid = kernel_of(c).now.process;
  made.si_uid = static_cast<uid_t>(raw_call(SYS_getuid));
  return made;
}

bool is_ignored(call& c, int signal) {
  // Stopping the process would change nothing that it can see.
  static constexpr std::array harmless{SIGCHLD, SIGCONT, SIGURG,  SIGWINCH,
                                       SIGSTOP, SIGTSTP, SIGTTIN, SIGTTOU};
  const std::uintptr_t handler = kernel_of(c).now.signals.action(signal).handler;
  return handler == ignoring || (handler == by_default && std::ranges::count(harmless, signal) != 0);
}

void send_signal(call& c, native_thread* target, const siginfo_t& signal) {
  const int number = signal.si_signo;
  signal_state& state = kernel_of(c).now.signals;
  kernel_of(c).has_changed = true;
  std::vector<native_thread*> takers = target != nullptr ? std::vector{target} : rows::live_threads(c);
  std::erase_if(takers, [&](const native_thread* thread) { return blocks(*thread, number); });
  if (!takers.empty() && is_ignored(c, number)) return touch_object(c, pending_signals, true);
  if (!takers.empty() && state.action(number).handler == by_default) die(c, number);
  if (takers.size() > 1) c.run().keep_turn(*c.thread.core);
  if (!takers.empty())
    target = takers[takers.size() > 1
                        ? c.run().choose(*c.thread.core, static_cast<unsigned>(takers.size()), c.where())
                        : 0];
  if (takers.size() > 1) c.run().keep_turn(*c.thread.core, false);

  use_channel(c, channel_of(number), true);
  touch_object(c, pending_signals, true);
  std::vector<siginfo_t>& queue = target != nullptr ? target->now.kernel.pending : state.pending;
  if (number >= first_queued || std::ranges::count(queue, number, &siginfo_t::si_signo) == 0)
    queue.push_back(signal);
  if (!takers.empty() && target != &c.thread) c.run().interrupt(*target->core);
}

siginfo_t accept_signal(call& c, signal_set wanted, bool only_looks) {
  for (std::vector<siginfo_t>* queue : {&c.thread.now.kernel.pending, &kernel_of(c).now.signals.pending}) {
    const auto rank = [&](const siginfo_t& each) {
      return (wanted & bit_of_signal(each.si_signo)) != 0 ? each.si_signo : INT_MAX;
    };
    const auto first = std::ranges::min_element(*queue, {}, rank);
    if (first == queue->end() || rank(*first) == INT_MAX) continue;
    const siginfo_t found = *first;
    if (only_looks) return found;
    queue->erase(first);
    use_channel(c, channel_of(found.si_signo), false);
    touch_object(c, pending_signals, true);
    return found;
  }
  return {};
}

bool has_signal(call& c) {
  const kernel_thread& self = c.thread.now.kernel;
  if (self.pending.empty() && kernel_of(c).now.signals.pending.empty()) [[likely]]
    return false;
  if (c.thread.core != nullptr && c.thread.core->depth > 0) return false;
  for (int next = 0; (next = accept_signal(c, ~self.inherited.blocked, true).si_signo) != 0;
       accept_signal(c, bit_of_signal(next))) {
    if (!is_ignored(c, next)) return true;
  }
  return false;
}

bool take_signals(call& c) {
  bool forbids_restart = false;
  while (has_signal(c))
    forbids_restart |= !run_handler(c, accept_signal(c, ~c.thread.now.kernel.inherited.blocked), nullptr);
  return forbids_restart;
}

void before_abort(call& c, const violation& found) {
  kernel_model& kernel = kernel_of(c);
  if (!kernel.door.works() ||
      (kernel.to_parent == nullptr && kernel.now.signals.action(SIGABRT).handler <= ignoring))
    c.fail(found);
  c.enter();
  auto& fault = c.thread.now.kernel.last_fault;
  // The handler of a crash may end in `abort`.
  fault = std::make_shared<kernel_thread::fault>(
      SIGABRT, fault && blocks(c.thread, fault->signal) ? fault->found : found);
  if (fault->found.where.line() == 0) fault->found.where = c.where();
}

void blame_fault(call& c) {
  if (const auto& fault = c.thread.now.kernel.last_fault; fault && blocks(c.thread, fault->signal))
    c.fail(fault->found);
}

// Ghost's handler runs on a stack that all threads share, where the program's could not wait. So this lets
// the instruction fault again, with another handler that runs on the thread's own stack.
bool divert_fault(native_thread& thread, int signal, const siginfo_t& info) {
  kernel_model& kernel = *thread.kernel;
  if (kernel.to_parent != nullptr) kernel.to_parent->status = signal;
  if (info.si_code <= 0 || blocks(thread, signal) || kernel.now.signals.action(signal).handler <= ignoring)
    return false;
  raw_call(SYS_rt_sigaction, signal, nullptr, &displaced, sizeof(signal_set));
  const signal_action second{std::bit_cast<std::uintptr_t>(&on_diverted_fault),
                             displaced.flags & ~std::uint64_t{SA_ONSTACK}, displaced.restorer, 0};
  return raw_call(SYS_rt_sigaction, signal, &second, nullptr, sizeof(signal_set)) == 0;
}

}  // namespace ghost::detail::native
