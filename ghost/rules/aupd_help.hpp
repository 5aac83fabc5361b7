// Helping with an α that includes memory.
//
// The helper's access comes before the ghost code that says whose call it serves. So a step that opens an
// invariant notes how it could have lent α to each pending call, and a commit then puts things that way.
#pragma once

#include <ghost/rules/checker.hpp>

namespace ghost::detail {

/// Just before `inv` opens.
std::vector<loan> possible_loans(thread_logic& self, const invariant_record& inv);
/// Makes it as if `by` had borrowed the α of `call` when this step opened the invariant that held it. False
/// if the step opened no such invariant.
bool take_up_loan(thread_logic& self, frame& call, frame& by);

/// A call whose α contains `folded`, and whose pending commit `by` holds; or null.
frame* helped_call(const thread_logic& self, const frame& by, const node& folded);

}  // namespace ghost::detail
