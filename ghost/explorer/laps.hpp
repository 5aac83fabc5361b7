// Where a thread has been since it last changed anything. See loops.hpp for what is made of that.
#pragma once

#include <array>
#include <cstdint>
#include <span>

#include <ghost/explorer/thread_image.hpp>

namespace ghost::detail {

/// Counts of what a thread has done, to be compared with those of another moment.
struct lap_marks {
  std::uint32_t hints = 0;     ///< calls of `spin()`, yields and sleeps
  std::uint32_t sleeps = 0;    ///< those of them that moved the clock
  std::uint32_t readings = 0;  ///< of the clock
  std::uint32_t oddities = 0;  ///< stale reads and spurious failures, after which it may fare better
  // These are filled in only when the marks are copied.
  std::uint32_t changes = 0;  ///< by all threads
  std::uint32_t ghost_changes = 0;
};

/// A line, and the location that the thread uses there.
struct lap {
  const void* address = nullptr;
  std::uint32_t line = 0;
  std::uint32_t count = 0;    ///< of arrivals
  unsigned mutexes = 0;       ///< held at the last
  bool was_repeated = false;  ///< whatever `count` now says
  bool has_image = false;
  bool recurred = false;  ///< at the last, the thread matched the image

  // These have a meaning from the second arrival on.
  std::uint32_t quiet = 0;  ///< iterations in a row in which no thread changed anything
  bool cycles = false;      ///< and the thread has been in the same state twice during those
  lap_marks last;           ///< at the last arrival
  lap_marks imaged;         ///< when the thread last matched the image
  thread_image image;

  void restart() {
    count = 0;
    has_image = false;
  }
};

struct lap_log {
  /// What starts afresh with the thread.
  struct tally : lap_marks {
    unsigned size = 0;           ///< of the log
    std::uint32_t unlogged = 0;  ///< arrivals in a row for which it had no room
    lap* latest = nullptr;       ///< that of the step under way, if it has one
    std::uint32_t own = 0;       ///< changes by this thread
    std::uint32_t spins = 0;     ///< the `hints` that were calls of `spin()`
    std::uint32_t offers = 0;    ///< how often it was asked whether to persist
    unsigned searched = 0;       ///< how many iterations the plan gives this loop, at any of its laps
    bool was_offered = false;    ///< in this loop
    bool missed_last = false;    ///< its latest read of an atomic was among the `oddities`
    bool stepped = false;        ///< it has arrived somewhere since its last hint
    bool was_refused = false;    ///< a `try_lock` has failed since it last held no mutex
    unsigned back_offs = 0;      ///< how often it then let go of all, since `own` was `backed_off_at`
    std::uint32_t backed_off_at = 0;
  };
  /// What the last resort knows of the loop in which the thread rests.
  struct rest {
    bool recurs = false, hinted = false;
    std::uint32_t line = 0;
    std::uint64_t tried = 0;  ///< steps that it has taken in vain, since the count of changes was `since`
    std::uint32_t since = ~0U;
  };

  std::span<lap> used() { return {laps.data(), now.size}; }

  tally now;
  rest resting;
  caller_state caller;       ///< at the latest arrival
  thread_image at_time_out;  ///< when a wait of the thread last timed out early
  std::array<lap, 16> laps;
};

}  // namespace ghost::detail
