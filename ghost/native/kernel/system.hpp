// What the front end asks of the system for itself, past its own hooks.
#pragma once

#include <concepts>
#include <span>

#include <ghost/native/hooks/hook.hpp>

namespace ghost::detail::native {

long hook_syscall(long number, long a, long b, long c, long d, long e, long f) __asm__("syscall");

template <class T>
long to_word(T value) {
  if constexpr (std::is_pointer_v<T>) {
    return reinterpret_cast<long>(value);
  } else {
    return static_cast<long>(value);
  }
}

/// As `syscall`.
template <class A = long, class B = long, class C = long, class D = long, class E = long, class F = long>
long system_call(long number, A a = 0, B b = 0, C c = 0, D d = 0, E e = 0, F f = 0) {
  return GHOST_REAL(syscall)(number, to_word(a), to_word(b), to_word(c), to_word(d), to_word(e), to_word(f));
}

[[noreturn]] void end_process(int status);

/// The part of the memory that fills pages.
std::span<char> whole_pages(std::span<char> memory);

}  // namespace ghost::detail::native
