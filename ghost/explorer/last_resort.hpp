// What happens when no thread can run.
//
// A thread that rests in a loop may yet leave it by itself, so each is sent round again, for a budget of
// steps. If none of them changes anything, time passes until the first deadline. If there is none, it is a
// deadlock.
//
// The budget depends on how sure it is that the loop only waits. One whose state does not recur, and that
// gives no hint, may be doing real work, such as summing an array of atomics. It is never called a deadlock.
#pragma once

#include <optional>
#include <set>
#include <string>

#include <ghost/explorer/fiber_thread.hpp>
#include <ghost/explorer/history.hpp>

namespace ghost::detail {

class last_resort {
 public:
  explicit last_resort(execution& run) : run_(run) {}
  void begin_run() { stuck_.reset(); }

  /// Makes some thread runnable, or else reports a deadlock and returns false.
  bool find_thread();
  /// If the thread is going round a loop while no other can run: why that has not been called a deadlock.
  std::optional<std::string> describe_count(const fiber_thread& thread) const;

 private:
  /// The moment since which threads have only gone round in vain.
  struct standstill {
    std::uint32_t changes;
    run_history::moment began;
    std::optional<std::uint64_t> digest{};  ///< of the memory that ghost does not watch
    bool counts_unseen = false;             ///< that has changed since
  };

  std::uint64_t budget_of(const fiber_thread& thread, const fiber_thread* due) const;
  bool send_round(const fiber_thread* due);
  bool finds_hidden_count();
  // In deadlock.cpp.
  violation deadlock();
  std::string describe_wait(fiber_thread& thread);

  execution& run_;
  std::optional<standstill> stuck_;
  std::set<std::uint32_t> endless_lines_;  ///< of the loops in earlier deadlocks, which need less proof
};

}  // namespace ghost::detail
