// Mutexes and notifications in the explorer.
#pragma once

#include <ghost/explorer/fiber_thread.hpp>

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

 private:
  void touch_mutex(explored_record& at, const lock_request* blocking);
  void release(explored_step step, const lock_request& asked);

  execution& run_;
};

}  // namespace ghost::detail
