// The register through which a thread finds its thread-local storage.
#pragma once

#if defined(__x86_64__)
#include <asm/prctl.h>
#include <sys/auxv.h>
#include <sys/syscall.h>
#endif

namespace ghost::detail {

#if defined(__x86_64__)

inline void* get_thread_pointer() {
  void* pointer = nullptr;
  asm volatile("mov %%fs:0, %0" : "=r"(pointer));
  return pointer;
}

inline void set_thread_pointer(void* pointer) {
  constexpr unsigned long fsgsbase = 2;
  static constinit unsigned long capabilities = 0;
  if (capabilities == 0) capabilities = getauxval(AT_HWCAP2) | 1U;
  if ((capabilities & fsgsbase) != 0) {
    asm volatile("wrfsbase %0" ::"r"(pointer) : "memory");
  } else {
    long number = SYS_arch_prctl;
    asm volatile("syscall" : "+a"(number) : "D"(ARCH_SET_FS), "S"(pointer) : "rcx", "r11", "memory");
  }
}

#elif defined(__aarch64__)

inline void* get_thread_pointer() { return __builtin_thread_pointer(); }
inline void set_thread_pointer(void* pointer) { asm volatile("msr tpidr_el0, %0" ::"r"(pointer) : "memory"); }

#else

// The native front end is not built here, so no fiber has a thread pointer.
inline void set_thread_pointer(void* /*pointer*/) {}

#endif

}  // namespace ghost::detail
