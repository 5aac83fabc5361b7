#include <csignal>
#include <cstdlib>
#include <cstring>

#include <dlfcn.h>
#include <link.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <unistd.h>

#include <ghost/native/kernel/kernel_call.hpp>
#include <ghost/native/kernel/trap.hpp>

// The calls between these two labels pass. The last is the return from a signal handler, in the very bytes by
// which the unwinder knows one. The one before it repeats a `clone`, whose child cannot return from a
// handler.
extern "C" [[gnu::visibility("hidden")]] const char ghost_passes[], ghost_repeat_call[],
    ghost_signal_return[], ghost_passes_end[];
asm(R"(
  .pushsection .text
  .p2align 6
  .globl ghost_passes, ghost_raw_call, ghost_repeat_call, ghost_signal_return, ghost_passes_end
  .hidden ghost_passes, ghost_raw_call, ghost_repeat_call, ghost_signal_return, ghost_passes_end
ghost_passes:
ghost_raw_call:
  .cfi_startproc
)"
#if defined(__x86_64__)
    R"(
  mov %rdi, %rax
  mov (%rsi), %rdi
  mov 16(%rsi), %rdx
  mov 24(%rsi), %r10
  mov 32(%rsi), %r8
  mov 40(%rsi), %r9
  mov 8(%rsi), %rsi
  syscall
  ret
  .cfi_endproc
ghost_repeat_call:
  syscall
  jmp *%r9
ghost_signal_return:
  movq $15, %rax
  syscall
)"
#else
    R"(
  mov x8, x0
  ldp x2, x3, [x1, 16]
  ldp x4, x5, [x1, 32]
  ldp x0, x1, [x1]
  svc 0
  ret
  .cfi_endproc
ghost_repeat_call:
  svc 0
  br x17
ghost_signal_return:
  mov x8, 139
  svc 0
)"
#endif
    R"(
  nop
ghost_passes_end:
  .popsection
)");

namespace ghost::detail::native {

namespace {

/// The kernel knows of one gate for each thread, which may have several explorers.
constinit thread_local const trap* in_force = nullptr;

/// The registers of a call that was trapped.
struct trapped_registers {
  mcontext_t& saved;

#if defined(__x86_64__)
  auto& next_instruction() const { return saved.gregs[REG_RIP]; }
  auto& answer() const { return saved.gregs[REG_RAX]; }
  auto& way_back() const { return saved.gregs[REG_R9]; }
  call_arguments arguments() const {
    const greg_t* all = saved.gregs;
    return {all[REG_RDI], all[REG_RSI], all[REG_RDX], all[REG_R10], all[REG_R8], all[REG_R9]};
  }
#else
  auto& next_instruction() const { return saved.pc; }
  auto& answer() const { return saved.regs[0]; }
  auto& way_back() const { return saved.regs[17]; }
  call_arguments arguments() const {
    call_arguments all{};
    std::copy_n(saved.regs, all.size(), all.begin());
    return all;
  }
#endif
};

/// The return from the handler restores the mask and the signal stack, so a change must be made to the saved
/// ones.
void pass_own_call(long number, ucontext_t& context) {
  const trapped_registers registers{context.uc_mcontext};
  if (number == SYS_clone || number == SYS_clone3) {
    registers.way_back() = std::exchange(registers.next_instruction(), number_of(ghost_repeat_call));
    return;
  }
  registers.answer() = ghost_raw_call(number, registers.arguments().data());
  if (number == SYS_sigaltstack) raw_call(SYS_sigaltstack, nullptr, &context.uc_stack);
  if (number != SYS_rt_sigprocmask) return;
  raw_call(SYS_rt_sigprocmask, SIG_BLOCK, nullptr, &context.uc_sigmask, sizeof(signal_set));
  // A trap while SIGSYS is blocked would end the process.
  sigdelset(&context.uc_sigmask, SIGSYS);
}

void on_trap(int signal, siginfo_t* info, void* raw_context) {
  if (info->si_code <= 0) end_process(128 + signal);
  auto& context = *static_cast<ucontext_t*>(raw_context);
  const trapped_registers registers{context.uc_mcontext};
  const long number = info->si_syscall;
  if (number == SYS_rt_sigreturn)
    return void(registers.next_instruction() = static_cast<long>(number_of(ghost_signal_return)));
  // In a section the call may be that of the logic's own `malloc`, which holds its lock.
  native_thread* const thread = controlled_thread();
  if (thread == nullptr) return pass_own_call(number, context);
  auto body = [&](call& c) { return make_kernel_call(c, number, registers.arguments(), door::trap); };
  registers.answer() = intercept(*thread, registers.next_instruction(), body);
}

bool dispatch_by(const volatile char* gate) {
  return raw_call(SYS_prctl, PR_SET_SYSCALL_USER_DISPATCH, PR_SYS_DISPATCH_ON, ghost_passes,
                  number_of(ghost_passes_end) - number_of(ghost_passes), gate) == 0;
}

bool install_filter() {
  const auto half = [](const char* address, unsigned shift) {
    return static_cast<std::uint32_t>(number_of(address) >> shift);
  };
  constexpr std::uint32_t instruction = offsetof(seccomp_data, instruction_pointer);
  std::array<sock_filter, 7> steps{{{BPF_LD | BPF_W | BPF_ABS, 0, 0, instruction + 4},
                                    {BPF_JMP | BPF_JEQ | BPF_K, 0, 4, half(ghost_passes, 32)},
                                    {BPF_LD | BPF_W | BPF_ABS, 0, 0, instruction},
                                    {BPF_JMP | BPF_JGE | BPF_K, 0, 2, half(ghost_passes, 0)},
                                    {BPF_JMP | BPF_JGE | BPF_K, 1, 0, half(ghost_passes_end, 0)},
                                    {BPF_RET | BPF_K, 0, 0, SECCOMP_RET_ALLOW},
                                    {BPF_RET | BPF_K, 0, 0, SECCOMP_RET_TRAP}}};
  const sock_fprog filter{steps.size(), steps.data()};
  return raw_call(SYS_prctl, PR_SET_NO_NEW_PRIVS, 1) == 0 &&
         raw_call(SYS_prctl, PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &filter) == 0;
}

/// Valgrind makes the program's calls from its own code, where a trap would kill it.
bool is_under_valgrind() {
  const char* preloaded = std::getenv("LD_PRELOAD");
  return preloaded != nullptr && std::strstr(preloaded, "vgpreload") != nullptr;
}

}  // namespace

std::uintptr_t instruction_in(const void* context) {
  return trapped_registers{const_cast<mcontext_t&>(static_cast<const ucontext_t*>(context)->uc_mcontext)}
      .next_instruction();
}

void resume_at(void* context, std::uintptr_t instruction) {
  trapped_registers{static_cast<ucontext_t*>(context)->uc_mcontext}.next_instruction() =
      static_cast<long>(instruction);
}

signal_action handle_past_trap(int signal, void (*handler)(int, siginfo_t*, void*), unsigned long flags) {
  constexpr unsigned long has_restorer = 0x0400'0000;
  const signal_action action{number_of(reinterpret_cast<void*>(handler)),
                             flags | SA_SIGINFO | SA_NODEFER | has_restorer, number_of(ghost_signal_return),
                             0};
  signal_action before{};
  raw_call(SYS_rt_sigaction, signal, &action, &before, sizeof(signal_set));
  const signal_set only = bit_of_signal(signal);
  raw_call(SYS_rt_sigprocmask, SIG_UNBLOCK, &only, nullptr, sizeof only);
  return before;
}

trap::trap(bool owns_process) {
  if (is_under_valgrind()) return;
  handle_past_trap(SIGSYS, on_trap);
  if (dispatch_by(&gate_)) {
    in_force = this;
    means_ = means::dispatch;
  } else if (owns_process && install_filter()) {
    means_ = means::filter;
  }
}

trap::~trap() {
  if (in_force != this) return;
  in_force = nullptr;
  raw_call(SYS_prctl, PR_SET_SYSCALL_USER_DISPATCH, PR_SYS_DISPATCH_OFF);
}

void trap::spring(bool armed) {
  gate_ = armed ? 1 : 0;
  if (armed && in_force != this) renew();
}

void trap::renew() {
  in_force = this;
  if (means_ == means::dispatch) dispatch_by(&gate_);
}

// The loader keeps the addresses of the vDSO's functions in `_rtld_global_ro`, and uses none that is null.
void hide_vdso() {
  void* const settings = dlsym(RTLD_DEFAULT, "_rtld_global_ro");
  Dl_info place{};
  ElfW(Sym)* symbol = nullptr;
  if (dladdr1(settings, &place, reinterpret_cast<void**>(&symbol), RTLD_DL_SYMENT) == 0 || symbol == nullptr)
    return;
  for (void*& word : std::span(static_cast<void**>(settings), symbol->st_size / sizeof(void*))) {
    if (dladdr(word, &place) == 0 || place.dli_saddr != word || place.dli_sname == nullptr) continue;
    const std::string_view name = place.dli_sname;
    if (!name.ends_with("clock_gettime") && !name.ends_with("getrandom")) continue;
    const std::uintptr_t size = getpagesize(), page = number_of(&word) / size * size;
    if (raw_call(SYS_mprotect, page, size, PROT_READ | PROT_WRITE) == 0) word = nullptr;
  }
}

}  // namespace ghost::detail::native
