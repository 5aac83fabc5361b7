// Half of a pc at "cs" is a token that buys I from the invariant.
#include <clients/pluscal/derived_lock.hpp>

namespace ghost::clients::simulated {

namespace {

// (∃n. pc_n ==½ "cs") ∨ I
const predicate cs_or_protected{"cs_or_I", [](const lock_spec& spec, const assertion<>& protects, int n) {
  if (n == 0) return protects();
  spec.run.pc_is(n, "cs", ra::half);
}};

}  // namespace

derived_lock::derived_lock(const lock_spec& spec, const assertion<>& protects, operation acquire,
                           operation release)
    : spec_(spec),
      protects_(protects),
      acquire_(std::move(acquire)),
      release_(std::move(release)),
      inv_(cs_or_protected.bind(spec, protects), 0) {}

void derived_lock::is_lock() const {
  spec_.islock();
  holds(inv_);
}
void derived_lock::locked(int n) const { spec_.run.pc_is(n, "cs", ra::half); }
void derived_lock::unlocked(int n) const { spec_.run.pc_is(n, "ncs"); }

void derived_lock::lock(int n) const {
  const auto body = [&] {
    acquire_(n);
    view_shift([&] {
      open(inv_);
      // The left disjunct would be a second pc at "cs", which the program's invariant rules out.
      pure(inv_.witness() == 0, "no other thread is at cs");
      inv_.set_witness(n);
    });
  };
  GHOST_CALL(body(),
             contract<>("lock").pre([&] { is_lock(), unlocked(n); }).post([&] { locked(n), protects_(); }));
}

void derived_lock::unlock(int n) const {
  const auto body = [&] {
    view_shift([&] {
      open(inv_);
      inv_.set_witness(0);
    });
    release_(n);
  };
  GHOST_CALL(body(),
             contract<>("unlock").pre([&] { is_lock(), locked(n), protects_(); }).post([&] { unlocked(n); }));
}

}  // namespace ghost::clients::simulated
