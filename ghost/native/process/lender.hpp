// A real thread that only sleeps, and lends its thread-local storage to a fiber. `thread_local`, `errno`,
// exceptions and `pthread_self` are then right with no further work.
#pragma once

#include <atomic>
#include <span>
#include <vector>

#include <pthread.h>

#include <ghost/explorer/port.hpp>
#include <ghost/native/symbols/modules.hpp>

namespace ghost::detail::native {

class lender {
 public:
  /// The thread keeps its own data in `room`, if that is not empty. Throws `std::system_error`.
  lender(std::span<char> room, std::span<const module> modules);
  lender(const lender&) = delete;
  lender& operator=(const lender&) = delete;
  ~lender();

  /// Makes the storage what a new thread has. The C library's is included only if `all`, as its allocator may
  /// have a cache there.
  void refresh(bool all);
  /// For a debugger: from now on the thread appears to be this fiber.
  void display(fiber& shown);

  pthread_t handle{};
  pid_t id = 0;
  void* thread_pointer = nullptr;
  /// The program's thread-local blocks.
  struct tls_block {
    std::span<char> memory;
    std::vector<char> fresh;
    bool is_c_library;
  };
  std::vector<tls_block> blocks;

 private:
  enum phase : int { starting, asleep, woken };

  static void* sleep(void* self);
  void move_to(phase next);
  void await(phase wanted);

  std::atomic<int> phase_ = starting;
  fiber* shown_ = nullptr;
};

}  // namespace ghost::detail::native
