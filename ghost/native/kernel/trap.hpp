// The trap that brings every system call of the program to ghost.
//
// A hook on a symbol misses the C library's inner calls, and any `syscall` instruction. So the kernel is
// asked to raise SIGSYS in place of each call: by syscall user dispatch, or else by a seccomp filter. The
// handler runs on the caller's stack and blocks no signal, so the explorer may switch threads in it. Calls
// that ghost itself makes through the C library are trapped too, and passed on. Only those of `raw_call` are
// never trapped.
#pragma once

#include <cstdint>

#include <ghost/native/kernel/signals.hpp>

namespace ghost::detail::native {

/// While it lives, it traps the calls of the system thread that made it.
class trap {
 public:
  /// A filter can never be taken off, so it is used only if ghost `owns_process`.
  explicit trap(bool owns_process);
  trap(const trap&) = delete;
  trap& operator=(const trap&) = delete;
  ~trap();

  /// False where the kernel has neither means, as under qemu-user. The hooks on symbols then serve alone.
  bool works() const { return means_ != means::none; }
  /// While no thread of the program runs, ghost's own calls need not pay for the trap.
  void spring(bool armed);
  /// For a new process, which does not inherit the dispatch.
  void renew();

 private:
  enum class means : char { none, dispatch, filter };

  means means_ = means::none;
  volatile char gate_ = 0;  ///< the kernel reads it at each call
};

/// Where the thread was, by the context that a signal's handler is given.
std::uintptr_t instruction_in(const void* context);
void resume_at(void* context, std::uintptr_t instruction);

/// Sets a handler of ghost's own, whose return does not pay for the trap. Returns the action that it
/// replaces.
signal_action handle_past_trap(int signal, void (*handler)(int, siginfo_t*, void*), unsigned long flags = 0);

/// The C library reads the clock and random bytes through the vDSO, with no system call, as it does to name a
/// temporary file. This makes it ask the kernel.
void hide_vdso();

}  // namespace ghost::detail::native
