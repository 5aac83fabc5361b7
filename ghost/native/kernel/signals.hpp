// Signals, which exist only in ghost's model: the kernel never learns of the program's handlers or masks.
//
// Sending one is a step. It chooses a thread that does not block the signal, and interrupts it. The explorer
// then runs the handler on that thread before its next step, so the search tries the signal before each of
// them.
#pragma once

#include <array>
#include <csignal>
#include <cstdint>
#include <vector>

#include <ghost/report/violation.hpp>

namespace ghost::detail {
struct native_thread;
}

namespace ghost::detail::native {

class call;

/// As the kernel has it: bit n - 1 stands for signal n.
using signal_set = std::uint64_t;
constexpr signal_set bit_of_signal(int signal) { return signal_set{1} << (signal - 1); }

/// The kernel's `struct sigaction`.
struct signal_action {
  std::uintptr_t handler;
  unsigned long flags;
  std::uintptr_t restorer;
  signal_set mask;
};

struct signal_state {
  static constexpr int count = 64;

  /// Until the program sets one, it is what the process had.
  signal_action& action(int signal);

  std::array<signal_action, count + 1> actions{};
  signal_set known = 0;
  std::vector<siginfo_t> pending;  ///< for the process, as every thread blocks them
};

std::string name_of_signal(int signal);
/// What a signal from this process says of itself.
siginfo_t signal_from(const call& c, int signal, int code);
/// Within a step: sends it to the thread, or with null to the process.
void send_signal(call& c, native_thread* target, const siginfo_t& signal);
/// Whether it would do nothing, if it were not blocked.
bool is_ignored(call& c, int signal);
/// Whether the thread has a pending signal that it does not block.
bool has_signal(call& c);
/// Runs the handlers of those. Returns whether one of them did not ask for a call to be restarted.
bool take_signals(call& c);
/// Takes a pending signal of this set, with no handler. Its number is zero if there is none.
siginfo_t accept_signal(call& c, signal_set wanted, bool only_looks = false);
/// The program is about to call the real `abort`. Fails at once, unless a handler or a parent process is to
/// see that.
void before_abort(call& c, const violation& found);
/// The program exits with a failure. If it does so in the handler of a fault, this fails with the fault.
void blame_fault(call& c);
/// From the handler of a real fault. Returns true if the program's own handler is to have it.
bool divert_fault(native_thread& thread, int signal, const siginfo_t& info);

}  // namespace ghost::detail::native
