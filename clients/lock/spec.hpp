// The spin lock's specification (Nieto, section 2.1). The invariant moves P and the key: no step needs ghost
// code.
#pragma once

#include <ghost/ghost.hpp>

namespace ghost::clients::spec {

/// l ↦ false ∗ P ∗ key  ∨  l ↦ true
inline const predicate lock_inv{"lock_inv",
                                [](const atomic<bool>& l, const assertion<>& P, const token& key) {
  if (points_to(l)) return;
  key.own();
  sealed(P);
}};

class is_lock {
 public:
  /// {P} newlock {isLock(l, P, γ)}
  is_lock(const atomic<bool>& l, const assertion<>& P) : P_(P), inv_(lock_inv.bind(l, P, key_)) {}

  /// {True} acquire {P ∗ key}
  contract<> acquire() const {
    return contract<>("acquire").post([this] { locked(); });
  }
  /// {True} try_acquire {won. won ⇒ P ∗ key}
  contract<bool> try_acquire() const {
    return contract<bool>("try_acquire").post([this](bool won) {
      if (won) locked();
    });
  }
  /// {P ∗ key} release {True}
  contract<> release() const {
    return contract<>("release").pre([this] { locked(); });
  }

 private:
  void locked() const {
    key_.own();
    P_();
  }

  assertion<> P_;
  scoped<token> key_{"key"};
  invariant<> inv_;
};

}  // namespace ghost::clients::spec
