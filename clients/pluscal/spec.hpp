// A lock's specification by simulation, from "Programs as Resources in Concurrent Separation Logic".
// Only for builds with checks on.
#pragma once

#include <functional>
#include <list>
#include <vector>

#include <ghost/ghost.hpp>
#include <ghost/pluscal/instance.hpp>

namespace ghost::clients::simulated {

/// SpinLock.tla and FastMutex.tla with N = `threads` and the invariant Exclusion. Each is read once.
const pluscal::program& spin_lock_program(int threads);
const pluscal::program& fast_mutex_program(int threads);

/// A run of the lock's program, and the invariants that tie the lock's locations to its variables. The
/// constructing thread is left with pc_n = "ncs" for each n.
class lock_spec {
  using site = std::source_location;

 public:
  lock_spec(int threads, const atomic<bool>& b);
  lock_spec(const atomic<int>& x, const atomic<int>& y, const std::vector<atomic<bool>>& b);

  /// The persistent claim islock(γ, l).
  void islock() const;
  /// {islock ∗ pc_n = "ncs"} acquire {pc_n = "cs"}
  contract<> acquire(int n) const;
  /// {islock ∗ pc_n = "cs"} release {pc_n = "ncs"}
  contract<> release(int n) const;

  // Ghost code for GHOST_STEP.
  auto step(int n, const char* label, site where = site::current()) const {
    return [=, this] { run.advance(n, label, {}, where); };
  }
  /// Takes `first`, whose step touches nothing shared, if the process is there; and then `second`.
  auto steps(int n, const char* first, const char* second, site where = site::current()) const {
    return [=, this] {
      if (run.pc(n) == first) run.advance(n, first, {}, where);
      run.advance(n, second, {}, where);
    };
  }
  /// For a load that waits for 0 or false, and stutters until then.
  auto step_on_zero(int n, const char* label, site where = site::current()) const {
    return [=, this](int seen) {
      if (seen == 0) run.advance(n, label, {}, where);
    };
  }

  const pluscal::instance run;

 private:
  void tie(const char* name, std::function<void()> claims, site where = site::current());
  contract<> moves(const char* operation, int n, const char* from, const char* to) const;

  std::list<invariant<>> ties_;  ///< one for each variable, so that a failed wait commutes with more steps
};

}  // namespace ghost::clients::simulated
