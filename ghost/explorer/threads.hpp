// The threads of an execution, from their start to their end.
#pragma once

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

  unsigned started() const { return thread_count_; }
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
  fiber_thread& make(const vector_clock& after, object_id ids);
  static void thread_main(void* thread);
  void end_thread(fiber_thread& self);
  void end_main(fiber_thread& self);
  fiber_thread* find_joinable(std::uint64_t thread);
  wait_end await_end(fiber_thread& self, fiber_thread& other, patience limit, site where);
  void retire(fiber_thread& self, fiber_thread& ended, fiber_thread* joiner);

  execution& run_;
  std::vector<std::unique_ptr<fiber_thread>> threads_;  ///< those from `thread_count_` on are spare
  unsigned thread_count_ = 0;
};

}  // namespace ghost::detail
