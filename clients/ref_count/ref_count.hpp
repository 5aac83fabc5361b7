// The strong count of a shared pointer.
#pragma once

#include <ghost/ghost.hpp>

#if GHOST_CHECKS
#include <clients/ref_count/spec.hpp>
#endif

namespace ghost::clients {

/// It begins with one handle. `ref_count count{GHOST(Φ)};` lets each handle read Φ, and gives the last all of
/// it.
class ref_count {
 public:
  ref_count() = default;
  GHOST(explicit ref_count(const assertion<ra::frac>& payload) : spec_(count_, payload){})
  GHOST(assertion<> handle() const { return spec_.handle(); })

  void acquire() { GHOST_CALL(increment(), spec_.acquire()); }
  /// Returns whether that was the last handle.
  bool release() { return GHOST_CALL(decrement(), spec_.release()); }

 private:
  void increment() { count_.fetch_add(1, std::memory_order_relaxed); }
  bool decrement() {
    if (count_.fetch_sub(1, std::memory_order_release) != 1) return false;
    atomic_thread_fence(std::memory_order_acquire);
    return true;
  }

  atomic<int> count_{1};
  GHOST(identity id_{this, "handles", count_, "count"};)
  GHOST(spec::is_ref_count spec_{count_, {}};)
};

}  // namespace ghost::clients
