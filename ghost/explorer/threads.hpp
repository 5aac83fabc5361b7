// The threads of an execution, from their start to their end.
//
// A thread's number is its entry in every vector clock, and picks its stack. The first few threads get
// numbers of their own. A later one takes over the number of a thread that is gone, so that only live threads
// count. Its events are numbered on from the old thread's, and so come after them. That is the truth if its
// parent knew of the old thread's end. Any other number is taken over only when too many are lying idle.
#pragma once

#include <deque>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include <ghost/explorer/fiber_thread.hpp>

namespace ghost::detail {

class thread_table {
 public:
  explicit thread_table(execution& run) : run_(run) {}
  /// Returns the main thread.
  fiber_thread& begin_run();

  std::uint64_t started() const { return started_; }
  /// How many numbers are in use, or have been.
  unsigned count() const { return thread_count_; }
  fiber_thread& operator[](std::size_t index) const { return *threads_[index]; }
  std::span<const std::unique_ptr<fiber_thread>> all() const { return {threads_.data(), thread_count_}; }

  std::uint64_t spawn(fiber_thread& self, const thread_body& body, site where);
  wait_end join(fiber_thread& self, std::uint64_t thread, patience limit, site where);
  void detach(fiber_thread& self, std::uint64_t thread, site where);
  /// For the main thread: waits until every other has finished.
  void outlive(fiber_thread& self);
  [[noreturn]] void exit(fiber_thread& self);

  /// A caveat, if some thread took no step in any execution. It may share what ghost cannot see.
  std::optional<std::string> describe_idle() const;

  unsigned unfinished = 0, unjoined = 0;

 private:
  /// Returns a number for a thread that comes after this clock.
  unsigned pick_number(const vector_clock& after);
  fiber_thread& make(const vector_clock& after, object_id ids);
  static void thread_main(void* thread);
  void end_thread(fiber_thread& self);
  void end_main(fiber_thread& self);
  fiber_thread* find_joinable(std::uint64_t thread);
  wait_end await_end(fiber_thread& self, fiber_thread& other, patience limit, site where);
  /// It has finished, and nobody is to join it any more.
  void release_number(const fiber_thread& ended) { gone_.push_back(ended.index()); }
  void retire(fiber_thread& self, fiber_thread& ended, fiber_thread* joiner);

  execution& run_;
  std::vector<std::unique_ptr<fiber_thread>> threads_;  ///< those from `thread_count_` on are spare
  unsigned thread_count_ = 0;
  std::uint64_t started_ = 0;
  std::deque<unsigned> gone_;  ///< those that have finished, and are joined or detached; the oldest first
};

}  // namespace ghost::detail
