// The one way in which a thread waits: for something to happen, until a deadline, unless it is interrupted.
//
// The thread describes that in a `wait_record` on its own stack, and calls `await`. While it is there, the
// wait is listed wherever it can be ended from, so ending it takes no search. Locks, notifications, keys,
// joins, sleeps and resting loops are all made of this.
//
// An interruption runs the program's code in the middle of a wait, and that code may wait in turn, or never
// return. So the wait is first taken off every list. It can then use up no wake-up that another thread needs,
// and a note of it remains, on which any wake-up that comes meanwhile is recorded.
#pragma once

#include <set>
#include <vector>

#include <ghost/explorer/fiber_thread.hpp>

namespace ghost::detail {

class explored_step;

class wait_queues {
 public:
  explicit wait_queues(execution& run) : run_(run) {}
  void begin_run();

  /// A scheduling point before `next`, at which the thread is not enabled until the wait is over.
  wait_end await(fiber_thread& self, wait_record& awaited, const next_step& next);
  /// Ends the wait that the thread is in.
  void end(fiber_thread& waiter, wait_end how = wait_end::woken);
  /// The same for a wait that ends because no other thread can run, and so depends on them all.
  void end_last(fiber_thread& waiter, wait_end how = wait_end::woken);
  void time_out(fiber_thread& waiter);
  /// Nothing is to wake the thread any more.
  void forget(fiber_thread& thread) {
    if (thread.awaits != nullptr) unlist(thread);
    thread.awaits = nullptr;
  }

  // As in `port`.
  void interrupt(fiber_thread& target);
  wait_end park(fiber_thread& self, const void* key, patience limit, const char* text, std::uint32_t mask);
  unsigned unpark(fiber_thread& self, const void* key, unsigned most, std::uint32_t mask);
  /// At the start of a turn of a thread that is `interrupted`. Returns whether the wait, if any, is to end.
  bool take_interruption(fiber_thread& self, wait_record* suspended);

  // In mutexes.cpp.
  bool lock(fiber_thread& self, const lock_request& asked);
  void unlock(fiber_thread& self, const lock_request& asked);
  /// Enables or disables the threads that want the mutex, which has changed hands.
  void review_contenders(const explored_record& mutex) {
    for (fiber_thread* contender : mutex.contenders) review(*contender);
  }

  // In notifications.cpp.
  bool wait_on(fiber_thread& self, const request& condition, const lock_request& mutex, patience limit);
  void wait_on(fiber_thread& self, atomic_request& asked);
  void notify(fiber_thread& self, const request& asked);

  thread_set locked_out;  ///< the threads that are `locking`, and not admitted at present

 private:
  /// A wait that an interruption has cut into.
  struct suspension {
    const fiber_thread* thread;
    const wait_record* awaited;  ///< only to tell it by, as its frame may be gone
    const void* key;             ///< or the record that it listens on
    std::uint32_t mask;
    bool woken = false;
  };
  /// How a wait on a condition variable ends if it does not block. Replay tokens store these numbers.
  enum early_end : std::uint8_t { blocks, times_out, wakes_spuriously };

  void list(fiber_thread& self);
  void unlist(fiber_thread& waiter);
  void review(fiber_thread& thread);
  void wake_suspended(const void* key, std::uint32_t mask);
  void touch_awaited(const wait_record& awaited);

  bool take(fiber_thread& self, const lock_request& asked, bool blocked, bool going);
  void touch_mutex(explored_record& at, const lock_request* blocking);
  void release(explored_step step, const lock_request& asked);
  early_end ends_early(fiber_thread& self, wait_record& awaited, const lock_request& mutex, patience limit);
  unsigned choose_quirk(fiber_thread& self, const lock_request& mutex, unsigned count);

  execution& run_;
  std::set<std::pair<const void*, unsigned>> parked_;  ///< each key with a thread's index
  std::vector<suspension> suspended_;
};

}  // namespace ghost::detail
