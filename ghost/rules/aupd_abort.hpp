// Lending the atomic precondition α from a caller's side to one step of the call.
#pragma once

#include <ghost/rules/checker.hpp>

namespace ghost::detail {

/// Whether `folded` is, or lies under, the α of `call`.
bool inside_alpha(const thread_logic& self, const frame& call, const node& folded);
/// The innermost call around `inner` whose α contains `folded`, or null.
frame* enclosing_call(const thread_logic& self, const frame& inner, const node& folded);
/// Whether `call` has an α that the ledger holds nowhere under its name: the caller may have its parts.
bool alpha_is_unfolded(const thread_logic& self, const frame& call);

/// At the entry of `call`: if its caller has the parts of α, or nobody has claimed them yet, folds them. A
/// write to a location that is outside the logic would otherwise change α unseen.
void fold_alpha(thread_logic& self, const frame& call);

/// Moves the α of `call` to `into`, opening what holds it in the caller's frame.
void borrow(thread_logic& self, frame& call, frame& into);
/// Returns α to the caller, which must find the same x.
void give_back(thread_logic& self, frame& call);

/// What heads the path of a claim for the caller of `call`: the invariant that lent α, or the contract.
const char* lender_label(const frame& call);

}  // namespace ghost::detail
