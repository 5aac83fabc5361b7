// The counter of Nieto, "Using Iris for Program Verification", sections 1 and 5.
#pragma once

#include <cstdint>

#include <ghost/ghost.hpp>

#if GHOST_CHECKS
#include <clients/counter/spec.hpp>
#endif

namespace ghost::clients {

/// Each operation is logically atomic. With checks on, threads share a counter through an invariant that
/// claims `own()`: monotone.hpp, fractional.hpp and modular.hpp have the paper's three.
class counter {
 public:
  using count = std::uint64_t;

  count read() const { return GHOST_CALL(load(), spec::counter_adds("read", value_, 0)); }
  /// Returns the old value.
  count incr() { return GHOST_CALL(add_by_cas(), spec::counter_adds("incr", value_, 1)); }
  /// The same without a CAS, for when no other thread increments.
  count wk_incr() { return GHOST_CALL(add_by_store(), spec::counter_adds("wk_incr", value_, 1)); }

  /// Claims ∃m. l ↦ m, and returns m.
  GHOST(count own() const { return spec::counter_value(value_); })

 private:
  count load() const {
    return GHOST_STEP(value_.load(), [](count n) { commit(n); });
  }
  count add_by_cas() {
    for (count n = value_.load();;) {
      const bool added = GHOST_STEP(value_.compare_exchange_weak(n, n + 1), [&](bool won) {
        if (won) commit(n);
      });
      if (added) return n;
    }
  }
  count add_by_store() {
    const count n = value_.load();
    GHOST_STEP(value_.store(n + 1), [&] { commit(n); });
    return n;
  }

  atomic<count> value_{0};
  GHOST(identity id_{this, "counter", value_, "value"};)
};

}  // namespace ghost::clients
