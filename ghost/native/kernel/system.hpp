// What the front end asks of the system for itself, past its own hooks and past the trap.
#pragma once

#include <array>
#include <cerrno>
#include <span>
#include <type_traits>

#include <sys/syscall.h>

#include <ghost/native/hooks/hook.hpp>

namespace ghost::detail::native {

using call_arguments = std::array<long, 6>;

/// The one system call instruction that is never trapped. An error is returned negated, as the kernel has it.
extern "C" [[gnu::visibility("hidden")]] long ghost_raw_call(long number, const long* arguments);

template <class T>
concept fits_a_register = std::is_scalar_v<T>;

template <fits_a_register T>
long to_word(T value) {
  if constexpr (std::is_pointer_v<T>) {
    return reinterpret_cast<long>(value);
  } else if constexpr (std::is_null_pointer_v<T>) {
    return 0;
  } else {
    return static_cast<long>(value);
  }
}

/// It leaves `errno` alone.
long raw_call(long number, fits_a_register auto... arguments) {
  const call_arguments words{to_word(arguments)...};
  return ghost_raw_call(number, words.data());
}

/// Turns the kernel's answer into the C library's: an error becomes -1 and `errno`.
inline long with_errno(long answer) {
  constexpr long last_error = 4095;
  if (answer >= 0 || answer < -last_error) return answer;
  errno = static_cast<int>(-answer);
  return -1;
}

/// As `syscall`.
long system_call(long number, fits_a_register auto... arguments) {
  return with_errno(raw_call(number, arguments...));
}

[[noreturn]] void end_process(int status);
/// The part of the memory that fills pages.
std::span<char> whole_pages(std::span<char> memory);

/// Ghost's own descriptors are from here on, so that the program's have the numbers that they usually have.
inline constexpr int first_own_descriptor = 900;
/// Moves a descriptor up among ghost's own. An error is returned as it is.
int set_aside(long descriptor);

/// One of ghost's, which is closed with this.
struct own_descriptor {
  explicit own_descriptor(long opened) : number(set_aside(opened)) {}
  own_descriptor(const own_descriptor&) = delete;
  own_descriptor& operator=(const own_descriptor&) = delete;
  ~own_descriptor() { raw_call(SYS_close, number); }

  int number;
};

}  // namespace ghost::detail::native
