// The specification of a reader-writer lock: a reader has a unit of a counting permission, and a writer its
// source.
#pragma once

#include <clients/readers.hpp>

namespace ghost::clients::spec {

/// state ↦ n ∗ (n = -1 ∨ source n)
inline const predicate rw_inv{"rw_inv", [](const atomic<int>& state, const counting_permission& readers) {
  if (const int n = points_to(state); n != -1) sealed(assertion<>(source.bind(readers, n)));
}};

class is_rw_lock {
 public:
  /// {Φ(1)} new {True}
  is_rw_lock(const atomic<int>& state, const assertion<ra::frac>& protects)
      : state_(state), readers_("readers", protects), inv_(rw_inv.bind(state, readers_)) {}

  /// {True} lock {Φ(1)}, and the reverse
  contract<> lock() const { return contract<>("lock").post(source.bind(readers_, 0)); }
  contract<> unlock() const { return contract<>("unlock").pre(source.bind(readers_, 0)); }

  /// {True} lock_shared {a unit of Φ}, and the reverse
  contract<> lock_shared() const {
    return contract<>("lock_shared").post(unit.bind(readers_)).on_write(state_, [this] { readers_.lend(); });
  }
  contract<> unlock_shared() const {
    return contract<>("unlock_shared").pre(unit.bind(readers_)).on_write(state_, [this] {
      readers_.take_back();
    });
  }

 private:
  const atomic<int>& state_;
  scoped<counting_permission> readers_;
  invariant<> inv_;
};

}  // namespace ghost::clients::spec
