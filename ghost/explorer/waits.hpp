// Mutexes and notifications in the explorer.
#pragma once

#include <ghost/explorer/fiber_thread.hpp>
#include <ghost/runtime/address_map.hpp>

namespace ghost::detail {

class explored_step;

class wait_queues {
 public:
  explicit wait_queues(execution& run) : run_(run) {}

  bool lock(fiber_thread& self, const lock_request& asked);
  void unlock(fiber_thread& self, const lock_request& asked);
  bool wait(fiber_thread& self, const request& condition, const lock_request& mutex, patience limit);
  void wait(fiber_thread& self, atomic_request& asked);
  void notify(fiber_thread& self, const request& asked);

  /// Within a step: blocks until `unpark` names the same key, and returns false if `limit` passes first. The
  /// text says what it waits for, with `{}` for the key's name.
  bool park(fiber_thread& self, const void* key, patience limit, const char* text);
  /// Within a step: wakes at most this many, and returns how many it woke.
  unsigned unpark(fiber_thread& self, const void* key, unsigned most = ~0U);
  /// Ends the thread's timed wait.
  void time_out(fiber_thread& waiter);

 private:
  void touch_mutex(explored_record& at, const lock_request* blocking);
  void release(explored_step step, const lock_request& asked);

  execution& run_;
};

}  // namespace ghost::detail
