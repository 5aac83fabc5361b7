#include <algorithm>

#include <ghost/native/hooks/side_stack.hpp>

// A switch of context would hide the program's frames from the unwinder, so this is a call that keeps the old
// stack pointer in the frame pointer.
extern "C" void ghost_call_on_stack(void* closure, void (*code)(void*), void* top);
asm(R"(
  .pushsection .text
  .p2align 4
  .globl ghost_call_on_stack
  .hidden ghost_call_on_stack
  .type ghost_call_on_stack, %function
ghost_call_on_stack:
  .cfi_startproc
)"
#if defined(__x86_64__)
    R"(
  push %rbp
  .cfi_def_cfa_offset 16
  .cfi_offset %rbp, -16
  mov %rsp, %rbp
  .cfi_def_cfa_register %rbp
  mov %rdx, %rsp
  call *%rsi
  leave
  .cfi_def_cfa %rsp, 8
)"
#else
    R"(
  stp x29, x30, [sp, #-16]!
  .cfi_def_cfa_offset 16
  .cfi_offset x29, -16
  .cfi_offset x30, -8
  mov x29, sp
  .cfi_def_cfa_register x29
  mov sp, x2
  blr x1
  mov sp, x29
  ldp x29, x30, [sp], #16
  .cfi_def_cfa sp, 0
  .cfi_restore x29
  .cfi_restore x30
)"
#endif
    R"(
  ret
  .cfi_endproc
  .size ghost_call_on_stack, . - ghost_call_on_stack
  .popsection
)");

namespace ghost::detail::native {

void on_ghosts_stack(const native_thread& thread, void (*code)(void*), void* closure) {
  const std::span<const call_stack::frame> frames = thread.calls.frames();
  const std::uintptr_t bottom = number_of(thread.stack.data());
  const std::size_t unused = frames.empty() ? thread.stack.size() : frames.back().stack_pointer - bottom;
  const std::size_t room = std::min(least_stack, unused / 32 * 16);
  if (number_of(__builtin_frame_address(0)) - bottom < room) return code(closure);
  ghost_call_on_stack(closure, code, pointer_to(bottom + room));
}

}  // namespace ghost::detail::native
