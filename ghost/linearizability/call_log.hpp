// The calls of one history, and the order that an explanation of them must keep.
#pragma once

#include <cstdint>
#include <deque>
#include <memory>
#include <vector>

#include <ghost/linearizability/recorder.hpp>
#include <ghost/memory/vector_clock.hpp>

namespace ghost::detail {

struct recorded_call {
  std::unique_ptr<call_meaning> meaning;
  call_name name;
  std::size_t number = 0;         ///< from 1, in the order in which calls began
  unsigned lane = 0;              ///< its thread's
  std::uint64_t began = 0;        ///< on a counter of the history's calls and returns
  std::uint64_t ended = 0;        ///< zero while it runs
  std::uint64_t return_step = 0;  ///< in the explorer's trace
  bool threw = false;

  // Only where happens-before is the order.
  vector_clock knew;
  epoch ended_at = 0;
};

struct call_log {
  /// The calls of one thread, in order.
  struct lane {
    std::uint64_t thread;
    unsigned clock_index;
    std::vector<const recorded_call*> calls;
  };

  bool precedes(const recorded_call& a, const recorded_call& b) const {
    return by_happens_before ? a.ended_at <= b.knew[lanes[a.lane].clock_index] : a.ended < b.began;
  }

  std::unique_ptr<model_state> initial;
  std::deque<recorded_call> calls;
  std::vector<lane> lanes;
  bool by_happens_before = false;
};

}  // namespace ghost::detail
