// Lending the atomic precondition α from a caller's side to one step of the call.
//
// A contract with several `atomic` clauses has their ∗ as its α, so they are borrowed together.
#pragma once

#include <ghost/logic/clause.hpp>
#include <ghost/rules/checker.hpp>

namespace ghost::detail {

/// False if a mutex lends it.
inline bool has_alpha(const frame& call) { return call.terms && call.terms->has_alpha && !call.lock; }

/// Whether some `atomic` clause of the call passes the test.
template <class Test>
bool any_alpha(const frame& call, Test test) {
  if (!has_alpha(call)) return false;
  for (const clause& term : call.terms->clauses) {
    if (term.alpha && test(term)) return true;
  }
  return false;
}
/// The label of the first. There must be one.
const char* alpha_label(const frame& call);

template <class Test>
node* find_alpha(const thread_logic& self, const clause& alpha, Test test) {
  return self.logic.held.find_node(*alpha.alpha, alpha.arguments.view(), alpha.hash,
                                   [&](node& instance) { return !instance.marks && test(instance); });
}
/// The invariant that has this α, unless the caller could get it from elsewhere too.
const invariant_record* sole_lender(const thread_logic& self, const frame& call, const clause& alpha);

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
