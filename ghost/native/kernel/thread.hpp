// What the kernel would keep for each thread, if it knew of them.
#pragma once

#include <memory>
#include <optional>
#include <string>

#include <ghost/native/kernel/signals.hpp>
#include <ghost/runtime/operations.hpp>

namespace ghost::detail::native {

class kernel_call;

/// What may end a wait early.
struct wait_terms {
  bool cancels = false;         ///< it is a cancellation point
  bool interrupts = false;      ///< a handler makes it fail with EINTR
  bool restarts = false;        ///< but not one that has SA_RESTART
  const void* mutex = nullptr;  ///< that the thread must hold again before it is cancelled
};

struct kernel_thread {
  /// What a new thread inherits.
  struct settings {
    signal_set blocked = 0;
    std::array<char, 16> name{};
    std::string affinity;  ///< empty until it is set, and likewise the others
    std::optional<int> niceness, policy, priority;
  };
  struct fault {
    int signal;
    violation found;
  };

  settings inherited;
  pid_t id = 0;
  std::vector<siginfo_t> pending;
  stack_t signal_stack{nullptr, SS_DISABLE, 0};
  std::shared_ptr<fault> last_fault;  ///< that a handler was given; it is the cause if the program then dies
  patience processor_time = 0;

  wait_terms waits;           ///< of the wait that it is in
  bool is_cut_short = false;  ///< a handler has made that fail with EINTR
  kernel_call* blocked_in = nullptr;
  bool is_cancelled = false, refuses_cancel = false, cancels_at_once = false;
  bool is_ghosts =
      false;  ///< it serves timers or stands for a child process, and the program does not know it
};

}  // namespace ghost::detail::native
