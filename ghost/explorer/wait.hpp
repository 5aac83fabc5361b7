// The states of a thread, and what it waits for in each.
#pragma once

#include <cstdint>

#include <ghost/runtime/operations.hpp>

namespace ghost::detail {

struct explored_record;
struct fiber_thread;

enum class status : std::uint8_t {
  running,    ///< or able to
  locking,    ///< able to run whenever its mutex admits it
  listening,  ///< for a notification on a condition variable or an atomic
  parked,     ///< on a key
  joining,
  resting,     ///< in a loop, until another thread changes something
  giving_way,  ///< in a loop that backs off from a mutex, until no other thread can run
  outliving,   ///< until the other threads have ended
  set_aside,   ///< for good, as the execution was discarded
  lost,        ///< likewise, and it has crashed, so it cannot even be unwound
  finished,
};

struct wait_record {
  status kind;
  site where;
  explored_record* on = nullptr;  ///< if `listening`
  fiber_thread* other = nullptr;  ///< if `joining`
  // If `parked`; see `port::park`.
  const void* key = nullptr;
  const char* text = nullptr;
  std::uint32_t mask = ~0U;

  /// A mutex that must admit the thread as well, once the wait is over.
  const lock_request* wants = nullptr;
  explored_record* mutex = nullptr;

  /// Set by `virtual_clock::set_limit`.
  struct time_limit {
    patience length = forever, deadline = forever;
    bool may_end_early = false;
    std::uint32_t began_at = 0;     ///< a step
    std::uint64_t work_before = 0;  ///< `port::plain_work` then
  } limit{};

  bool is_over = false;
  wait_end end = wait_end::woken;

  bool is_sleep() const { return kind == status::parked && mask == 0; }
  /// A lock is over from the start, but for its mutex.
  bool is_timed() const {
    return limit.length != forever && (kind == status::locking ? wants != nullptr : !is_over);
  }
};

}  // namespace ghost::detail
