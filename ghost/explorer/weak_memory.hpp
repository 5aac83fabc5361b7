// Under cpp20: which store an access reads or follows is a decision.
//
// An execution is cut into eras, and every thread sees all the stores of earlier eras. That leaves some
// behaviours out and adds none. An era ends after many accesses, which bounds what is kept of a long
// execution. Unless the user has named cpp20, it also ends with a long wait, as no processor holds a store
// back that long.
#pragma once

#include <array>

#include <ghost/explorer/fiber_thread.hpp>

namespace ghost::detail {

class weak_memory {
 public:
  struct outcome {
    bool writes, spurious;
    bool last;  ///< it did not go before the last store
  };

  explicit weak_memory(execution& run) : run_(run) {}
  void begin_run();

  /// `may_fail`: it is a weak CAS, which may fail although it finds the value that it expects.
  outcome place(fiber_thread& self, explored_record& at, atomic_request& asked, bool may_fail);
  /// For a seq_cst fence.
  void fence(fiber_thread& self);

  /// Whether this run's accesses are described by their sources, and not as touches.
  bool follows_sources() const;
  /// What happens next depends on more than which stores were read.
  void order_matters();

  /// Call it for each atomic access, under either model.
  void note_order(const atomic_request& asked) {
    const bool may_fail = asked.op == operation::compare_exchange;
    if (asked.order != std::memory_order_seq_cst || (may_fail && asked.failure_order != asked.order))
      has_weak_orders = true;
  }

  bool has_weak_orders = false;  ///< in some execution, so that the models may differ
  bool keeps_order = false;      ///< it has mattered, so no run follows sources

 private:
  struct option {
    unsigned position;
    bool fails;
  };
  static constexpr unsigned most_options = 2 * store_history::capacity;

  option choose(fiber_thread& self, explored_record& at, const atomic_request& asked, bool may_fail);
  /// Adds the options that lie before the last store.
  void offer_stale(fiber_thread& self, explored_record& at, const atomic_request& asked, bool may_fail,
                   unsigned floor);
  void offer(const explored_record& at, option made, turn_number overtaken);
  void describe_to_search(const explored_record& at, const atomic_request& asked, unsigned position,
                          bool writes);

  void enter_era(explored_record& at);
  /// For a report: the access at `position` does not see the stores after it.
  void explain_lag(fiber_thread& self, const explored_record& at, const atomic_request& asked,
                   unsigned position);

  execution& run_;
  std::uint64_t era_ = 0, accesses_ = 0;
  patience era_began_ = 0;
  sc_order sc_order_;
  vector_clock scratch_;
  bool follows_sources_ = false;

  unsigned count_ = 0;
  std::array<option, most_options> options_{};
  std::array<turn_number, most_options> turns_{};  ///< `choice_point::overtaken`, or its `sources`
};

}  // namespace ghost::detail
