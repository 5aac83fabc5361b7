// Ghost's work for a thread that runs on a stack of the program's own.
//
// A fiber or a signal handler may have only a few kilobytes, and a report alone takes far more. So ghost
// works at the far end of the stack that it gave the thread, which the thread has left and is not using.
#pragma once

#include <concepts>

#include <ghost/native/thread.hpp>

namespace ghost::detail::native {

/// Reading debugging information for a report takes this much of a stack.
inline constexpr std::size_t least_stack = std::size_t{1} << 20U;

/// A jump may have been to a fiber whose stack lies within the thread's.
[[gnu::always_inline]] inline bool may_be_on_fiber(const native_thread& thread,
                                                   std::uintptr_t stack_pointer) {
  return !thread.is_on_stack(stack_pointer) || thread.calls.has_jumped;
}

void on_ghosts_stack(const native_thread& thread, void (*code)(void*), void* closure);

/// Calls `code` there, or in place if the caller is there already. An unwinder still finds the caller's
/// frames, and `code` may let other threads run, or never return.
void on_ghosts_stack(const native_thread& thread, std::invocable auto code) {
  on_ghosts_stack(thread, [](void* closure) { (*static_cast<decltype(&code)>(closure))(); }, &code);
}

}  // namespace ghost::detail::native
