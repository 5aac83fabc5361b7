// What the program's allocations mean to the explorer.
//
// Blocks of either front end come through `reused`, `add` and `remove`. The native one has their sizes in
// their headers. Blocks of the C library's have none, so for those the size is kept here.
#pragma once

#include <ghost/explorer/fiber_thread.hpp>
#include <ghost/explorer/heap_watcher.hpp>
#include <ghost/explorer/quarantine.hpp>

namespace ghost::detail {

class explored_heap final : public heap_watcher {
 public:
  explicit explored_heap(execution& run) : run_(run) {}

  /// A freed block to use for an allocation of this shape, or null.
  void* reused(fiber_thread& self, std::uint64_t shape);
  void add(const block_extent& block);
  /// The block goes into quarantine.
  void remove(fiber_thread& self, const block_extent& block);
  /// The same for one of the C library's.
  void remove(fiber_thread& self, void* block);

  void* recycle(std::size_t size, std::size_t alignment) override;
  void allocated(void* block, std::size_t size, std::size_t alignment) override;
  bool keeps(void* block) override;

  /// The blocks of the C library's that this execution has allocated, and not freed.
  std::vector<block_extent> live() const;
  /// What a `failed` execution left allocated is not for LeakSanitizer to report again.
  void end_run(bool failed);

  const bool watched = heap_is_watched();
  quarantine blocks;
  std::uint64_t calls = 0;  ///< by the program
  bool overdue = false;     ///< the watchdog wants the run to end at the next of them

 private:
  struct known_block {
    block_extent extent;
    bool freed = false;
  };

  void count_call(fiber_thread& self);
  void* offer_freed(fiber_thread& self, std::uint64_t shape);

  execution& run_;
  address_map<known_block> known_;
};

}  // namespace ghost::detail
