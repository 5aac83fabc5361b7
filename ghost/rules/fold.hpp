// Claiming instances of named predicates.
#pragma once

#include <ghost/rules/checker.hpp>

namespace ghost::detail {

/// Claims one instance into the running claim's target. `owned` may hold `arguments`, to save a copy.
node& claim_instance(thread_logic& self, const predicate_info& predicate, value_view arguments,
                     any_value owned, site where);

inline bool may_reuse(const checker& logic, const node& folded) {
  if (!folded.reusable || !folded.fragile) return folded.reusable;
  const node* at = &folded;
  while (at && at->opened_in != logic.operations) at = at->parent;
  return at != nullptr;
}

/// Adds to the step's footprint that what is claimed under `top` must be alive.
void touch_claims(const checker& logic, const node& top);

/// Moves a folded node from the claim's source to its target, with the footprint that evaluating it would
/// have.
void reuse(thread_logic& self, node& folded);

}  // namespace ghost::detail
