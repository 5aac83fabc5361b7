// Claiming instances of named predicates.
#pragma once

#include <ghost/rules/checker.hpp>

namespace ghost::detail {

/// Claims one instance into the running claim's target. `owned` may hold `arguments`, to save a copy.
node& claim_instance(thread_logic& self, const predicate_info& predicate, value_view arguments,
                     any_value owned, site where);

/// Moves a folded node from the claim's source to its target, with the footprint that evaluating it would
/// have.
void reuse(thread_logic& self, node& folded);

}  // namespace ghost::detail
