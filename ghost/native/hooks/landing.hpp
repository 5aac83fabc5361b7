// Where `pthread_exit` ends a thread.
#pragma once

#include <csetjmp>

#include <pthread.h>

#include <ghost/native/thread.hpp>

namespace ghost::detail::native {

// What `pthread_cleanup_push` calls in C
extern "C" void __pthread_register_cancel(__pthread_unwind_buf_t* landing);

/// Calls the body. If that calls `pthread_exit`, the C library unwinds it, and this returns false.
[[gnu::noinline]] bool run_until_exit(native_thread& thread, auto body) {
  // The C library's buffer is shorter than the one that `sigsetjmp` is declared with.
  union {
    __pthread_unwind_buf_t landing;
    sigjmp_buf whole;
  } buffer{};
  if (sigsetjmp(buffer.whole, 0) != 0) return false;
  __pthread_register_cancel(&buffer.landing);
  thread.now.landing = &buffer.landing;
  body();
  return true;
}

}  // namespace ghost::detail::native
