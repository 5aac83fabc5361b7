// Under cpp20: which store an access reads or follows is a decision.
#pragma once

#include <ghost/explorer/fiber_thread.hpp>

namespace ghost::detail {

class weak_memory {
 public:
  explicit weak_memory(execution& run) : run_(run) {}
  void begin_run() { sc_order_.clear(); }

  /// Returns whether the access wrote, and sets `last` unless it went before the last store.
  bool place(fiber_thread& self, explored_record& at, atomic_request& asked, bool fails, bool& last);
  /// For a seq_cst fence.
  void fence(fiber_thread& self);

 private:
  unsigned choose_position(fiber_thread& self, explored_record& at, const atomic_request& asked);

  execution& run_;
  sc_order sc_order_;
  vector_clock scratch_;
};

}  // namespace ghost::detail
