// Claiming instances of named predicates.
#pragma once

#include <ghost/rules/checker.hpp>

namespace ghost::detail {

/// Claims one instance into the running claim's target. `owned` may point to `arguments` in a box, to save a
/// copy.
node& claim_instance(thread_logic& self, const predicate_info& predicate, value_view arguments,
                     const any_value* owned, site where);
/// The same for one that the target did not have next, and whose hash is known.
node& fetch_instance(thread_logic& self, const predicate_info& predicate, value_view arguments,
                     const any_value* owned, std::uint64_t hash, site where);
/// Runs the predicate of an instance that is in place under the claim's target.
void refold(thread_logic& self, node& instance, site where);

/// For a node in the claim's source.
inline bool may_reuse(const checker& logic, const node& folded) {
  if (!folded.reusable || logic.afresh) return false;
  if (!folded.fragile) return true;
  const node* at = &folded;
  while (at && at->opened_in != logic.operations) at = at->parent;
  return at != nullptr;
}
/// For the node that the claim's target has next.
inline bool may_keep(const checker& logic, node& next) {
  if (logic.afresh) return false;
  if (!next.fragile) return next.reusable;
  next.opened_in = std::max(next.opened_in, next.parent->opened_in);
  return next.reusable && next.opened_in == logic.operations;
}

void touch_all_claims(const checker& logic, const node& top);
/// Adds to the step's footprint that what is claimed under `top` must be alive.
inline void touch_claims(const checker& logic, const node& top) {
  if (logic.runtime.wants_footprints) touch_all_claims(logic, top);
}

/// Moves a folded node from the claim's source to its target, with the footprint that evaluating it would
/// have.
void reuse(thread_logic& self, node& folded);
/// The same for the node that the target has next, which stays where it is.
inline void keep(thread_logic& self, node& next) {
  self.logic.held.keep(next);
  if (next.sticky != 0) self.logic.held.leave_copies(next, *self.claim.source, self.where);
  touch_claims(self.logic, next);
}

}  // namespace ghost::detail
