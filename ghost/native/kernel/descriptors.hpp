// What one execution keeps about pipes, sockets and their kin.
#pragma once

#include <cstdint>
#include <map>
#include <set>
#include <vector>

#include <ghost/runtime/operations.hpp>

namespace ghost::detail::native {

struct descriptor_state {
  /// A timerfd is an eventfd, to which ghost writes when the virtual time has come.
  struct timer {
    int clock;
    patience due = forever, period = 0;
  };

  void clear() {
    changes = 0;
    timers.clear();
    buffered.clear();
  }

  /// All descriptors are one atomic to the explorer, which each read, write and close changes. It comes
  /// first.
  unsigned changes = 0;
  std::map<int, timer> timers;
  std::set<int> buffered;  ///< those that a `FILE` may still have something for
};

}  // namespace ghost::detail::native
