// The usual specification of a lock, derived from the contracts on pc. It holds for any lock that has them.
// Only for builds with checks on.
#pragma once

#include <functional>

#include <clients/pluscal/spec.hpp>

namespace ghost::clients::simulated {

/// {I} newlock {IsLock(l, I) ∗ [∗ n] Unlocked_n(l)}
class derived_lock {
 public:
  /// `Lock` has `acquire(n)` and `release(n)`, which meet the contracts of its member `spec`.
  template <class Lock>
  derived_lock(Lock& inner, const assertion<>& protects)
      : derived_lock(inner.spec, protects, [&inner](int n) { inner.acquire(n); },
                     [&inner](int n) { inner.release(n); }) {}

  /// {IsLock(l, I) ∗ Unlocked_n(l)} lock {Locked_n(l) ∗ I}
  void lock(int n) const;
  /// {IsLock(l, I) ∗ Locked_n(l) ∗ I} unlock {Unlocked_n(l)}
  void unlock(int n) const;

  // Claims.
  void is_lock() const;
  void locked(int n) const;
  void unlocked(int n) const;

 private:
  using operation = std::function<void(int n)>;
  derived_lock(const lock_spec& spec, const assertion<>& protects, operation acquire, operation release);

  const lock_spec& spec_;
  assertion<> protects_;
  operation acquire_, release_;
  invariant<int> inv_;  ///< its witness is the thread at cs, or 0
};

}  // namespace ghost::clients::simulated
