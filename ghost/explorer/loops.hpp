// Lets a thread that polls rest until something that it has read changes.
#pragma once

#include <cstring>
#include <string>
#include <vector>

#include <ghost/explorer/fiber_thread.hpp>

namespace ghost::detail {

/// A thread that reads one unchanged location this often, changing nothing itself, is taken to be waiting.
inline constexpr unsigned idle_reads = 32;

/// The size of the location's value if `bits_of` tells one such value from another, and otherwise zero.
inline std::size_t comparable_size(const location& at) {
  return at.type->trivial && at.type->size <= sizeof(std::uint64_t) ? at.type->size : 0;
}

class loop_watcher {
 public:
  explicit loop_watcher(execution& run) : run_(run) {}
  void begin_run() {
    disturbed = {};
    reprieved_at = {};
  }

  /// Notes a read. `use` is null if the read cannot be that of a polling loop.
  [[gnu::always_inline]] void watch(fiber_thread& self, explored_record& at, access_history::use* use,
                                    std::size_t size) {
    if (use != nullptr) {
      const std::uint64_t stamp = std::uint64_t{at.version} << 32U | self.run.changes;
      use->repeats = (use->repeats + 1) * static_cast<unsigned>(std::exchange(use->stamp, stamp) == stamp);
      if (use->repeats >= idle_reads / 2) [[unlikely]]
        notice_loop(self, use->repeats);
    }
    if (!((disturbed | at.watchers) & self.alone).empty()) return;
    at.watchers = at.watchers | self.alone;
    fiber_thread::watch& fresh = self.watches.emplace_back();
    fresh.at = &at;
    fresh.id = at.id;
    fresh.version = at.version;
    fresh.bits = bits_of(at.address, size);
  }
  /// The thread has changed the location: wakes whoever rests on it.
  void disturb(const fiber_thread& self, explored_record& at);
  void spin(fiber_thread& self, site where);
  /// At a scheduling point of a thread that is `drowsy`.
  void rest_in_loop(fiber_thread& self);
  void notice_backing_off(fiber_thread& self);
  /// A thread with no hint has come back to `at`. Returns whether it is to go on, even if its state `recurs`.
  bool goes_on(fiber_thread& self, const lap& at, site where, bool recurs);
  void leave_loop(fiber_thread& self);
  void cut_short(site where);

  // For when no thread can run.
  /// Whether the thread rests in a loop that may yet end by itself.
  bool may_go_round(const fiber_thread& thread) const;
  void reprieve(fiber_thread& thread);
  /// Whether it has gone round in vain since, and its state recurs.
  bool is_stuck(const fiber_thread& thread) const;
  bool all_are_stuck() const;
  /// The loops in which threads are stuck now need not be tried for so long again.
  void confirm_deadlock();
  std::vector<const explored_record*> polled(fiber_thread& thread) const;
  /// Why a thread that was reprieved up to the step limit is not called stuck.
  std::string describe_count(const fiber_thread& thread) const;

  thread_set disturbed;  ///< something that these have read since their last `spin()` has changed
  site reprieved_at;     ///< a loop that was sent round again, as no other thread could run

 private:
  void notice_loop(fiber_thread& self, unsigned repeats);
  void forget_watches(fiber_thread& self);
  bool goes_round(fiber_thread& self, site where);
  /// Tells the search if the iteration that this `spin()` ends changed nothing.
  void judge_iteration(fiber_thread& self, site where, bool woken);

  execution& run_;
  std::vector<std::uint32_t> endless_lines_;
};

}  // namespace ghost::detail
