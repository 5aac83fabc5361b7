#include <algorithm>
#include <array>
#include <cerrno>
#include <csignal>
#include <cstdint>
#include <cstring>
#include <new>
#include <utility>

#include <cxxabi.h>
#include <sys/mman.h>
#include <unistd.h>

#include <ghost/explorer/fiber.hpp>
#include <ghost/explorer/thread_pointer.hpp>
#include <ghost/sanitizers.hpp>

#ifdef GHOST_DETAIL_TSAN
#include <sanitizer/tsan_interface.h>
#endif

#ifdef _LIBCPPABI_VERSION
// The ABI has it, but this header does not declare it.
namespace __cxxabiv1 {
extern "C" void* __cxa_get_globals();
}
#endif

#if defined(__x86_64__) && defined(__ELF__)
// jump_fcontext is called but leaves by a jump, after which the processor mispredicts every return up the
// stack. Entered by a jump instead, it keeps calls and returns in pairs. Its symbol differs between versions
// of Boost, so its address is passed.
extern "C" boost::context::detail::transfer_t ghost_jump_fcontext(
    void* to, void* data, decltype(&boost::context::detail::jump_fcontext) jump);
asm(R"(
  .pushsection .text
  .p2align 4
  .globl ghost_jump_fcontext
  .hidden ghost_jump_fcontext
  .type ghost_jump_fcontext, @function
ghost_jump_fcontext:
  .cfi_startproc
  lea 1f(%rip), %rax
  push %rax
  .cfi_adjust_cfa_offset 8
  push %rax
  jmp *%rdx
1:
  pop %rcx
  .cfi_adjust_cfa_offset -8
  ret
  .cfi_endproc
  .size ghost_jump_fcontext, . - ghost_jump_fcontext
  .popsection
)");
#else
static auto ghost_jump_fcontext(void* to, void* data, auto jump) { return jump(to, data); }
#endif

namespace ghost::detail {

namespace {

namespace context = boost::context::detail;

// Finding either takes a call.
constinit thread_local void* exception_globals = nullptr;
constinit thread_local int* error_number = nullptr;

}  // namespace

fiber::~fiber() {
  if (mapping_ == nullptr) return;
  if (under_asan()) __asan_unpoison_memory_region(bottom_, size_);
#ifdef GHOST_DETAIL_TSAN
  if (tsan_fiber_ != nullptr) __tsan_destroy_fiber(tsan_fiber_);
#endif
  munmap(mapping_, mapped_);
}

void fiber::allocate(std::size_t size, unsigned colour) {
  size = (size + 4095) / 4096 * 4096;
  void* mapping =
      mmap(nullptr, guard_size + size, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  if (mapping == MAP_FAILED) throw std::bad_alloc();
  mapping_ = static_cast<char*>(mapping);
  mapped_ = guard_size + size;
  if (mprotect(mapping_ + guard_size, size, PROT_READ | PROT_WRITE) != 0) throw std::bad_alloc();
  bottom_ = mapping_ + guard_size;
  size_ = size - std::size_t{colour} * 832 % 4096;
  exception_globals = abi::__cxa_get_globals();
  error_number = &errno;
}

void fiber::borrow(char* bottom, std::size_t size) {
  bottom_ = bottom;
  size_ = size;
}

void fiber::display() {
  context::ontop_fcontext(context_, nullptr, [](context::transfer_t /*from*/) -> context::transfer_t {
    for (;;) pause();
  });
  __builtin_unreachable();
}

[[gnu::no_sanitize_address]] void fiber::excuse_leaks() const {
  if (__lsan_ignore_object == nullptr) return;
  // The stack pointer is of no use on a signal stack. Ordinary frames lie within this of the top.
  constexpr std::size_t scanned = 64 << 10;
  const auto* top = reinterpret_cast<const void* const*>(static_cast<const char*>(bottom_) + size_ / 8 * 8);
  for (const auto* word = top - std::min(size_, scanned) / sizeof *top; word != top; ++word) {
    if (*word != nullptr) __lsan_ignore_object(*word);
  }
}

void fiber::forget_frames() const {
  if (under_asan()) __asan_unpoison_memory_region(bottom_, size_);
}

bool fiber::in_guard(const void* address) const {
  return reinterpret_cast<std::uintptr_t>(bottom_) - 1 - reinterpret_cast<std::uintptr_t>(address) <
         guard_size;
}

void fiber::prepare(void (*entry)(void*), void* argument) {
  char* const top = static_cast<char*>(const_cast<void*>(bottom_)) + size_;
  // The few frames that an exit leaves behind are still poisoned.
  constexpr std::size_t dirty = 8192;
  if (under_asan()) __asan_unpoison_memory_region(top - dirty, dirty);
  fake_stack_ = nullptr;
#ifdef GHOST_DETAIL_TSAN
  if (tsan_fiber_ != nullptr) __tsan_destroy_fiber(tsan_fiber_);
  tsan_fiber_ = __tsan_create_fiber(0);
#endif
  entry_ = entry;
  argument_ = argument;
  exceptions_ = {};
  errno_ = 0;
  context_ = context::make_fcontext(top, size_, start);
}

void fiber::start(context::transfer_t from) {
  fiber& self = *static_cast<fiber*>(from.data)->next_;
  self.arrive(from);
  self.entry_(self.argument_);
}

void fiber::exit_to(fiber& next) {
  jump(next, true);
  __builtin_unreachable();
}

[[gnu::noinline]] void fiber::announce_to_asan(fiber& next, bool for_good) {
  // A thread that is abandoned may be far down its stack, or on the signal stack.
  const auto top = reinterpret_cast<std::uintptr_t>(bottom_) + size_;
  const auto depth = top - reinterpret_cast<std::uintptr_t>(__builtin_frame_address(0));
  if (for_good && depth > 4096) __asan_unpoison_memory_region(bottom_, size_);
  __sanitizer_start_switch_fiber(for_good ? nullptr : &fake_stack_, next.bottom_, next.size_);
}

void fiber::jump(fiber& next, bool for_good) {
  if (next.thread_pointer == nullptr) [[likely]] {
    std::memcpy(static_cast<void*>(&exceptions_), exception_globals, sizeof exceptions_);
    std::memcpy(exception_globals, &next.exceptions_, sizeof exceptions_);
    errno_ = std::exchange(*error_number, next.errno_);
  } else {
    set_thread_pointer(next.thread_pointer);
  }
  next_ = &next;
  if (under_asan()) announce_to_asan(next, for_good);
#ifdef GHOST_DETAIL_TSAN
  if (mapping_ == nullptr) tsan_fiber_ = __tsan_get_current_fiber();
  __tsan_switch_to_fiber(next.tsan_fiber_, 0);
#endif
  arrive(ghost_jump_fcontext(next.context_, this, context::jump_fcontext));
}

void fiber::arrive(context::transfer_t from) {
  fiber& previous = *static_cast<fiber*>(from.data);
  previous.context_ = from.fctx;
  if (under_asan()) __sanitizer_finish_switch_fiber(fake_stack_, &previous.bottom_, &previous.size_);
}

struct signal_stack::state {
  stack_t previous;
  std::array<char, std::size_t{1} << 20U> bytes;
};

signal_stack::signal_stack() : state_(std::make_unique_for_overwrite<state>()) {
  const stack_t mine{.ss_sp = state_->bytes.data(), .ss_flags = 0, .ss_size = state_->bytes.size()};
  sigaltstack(&mine, &state_->previous);
}

signal_stack::~signal_stack() { sigaltstack(&state_->previous, nullptr); }

}  // namespace ghost::detail
