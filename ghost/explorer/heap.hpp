// What the program's `new` and `delete` mean to the explorer.
#pragma once

#include <ghost/explorer/fiber_thread.hpp>
#include <ghost/explorer/heap_watcher.hpp>
#include <ghost/explorer/quarantine.hpp>

namespace ghost::detail {

class explored_heap final : public heap_watcher {
 public:
  explicit explored_heap(execution& run) : run_(run) {}

  void* recycle(std::size_t size, std::size_t alignment) override;
  void allocated(void* block, std::size_t size, std::size_t alignment) override;
  bool keeps(void* block) override;

  const bool watched = heap_is_watched();
  quarantine blocks;
  std::uint64_t calls = 0;  ///< by the program
  bool overdue = false;     ///< the watchdog wants the run to end at the next of them

 private:
  void* offer_freed(std::size_t size, std::size_t alignment);
  /// Counts a call. Returns null for one by ghost's own code.
  fiber_thread* caller();

  execution& run_;
};

}  // namespace ghost::detail
