// The ledger in words, for reports and traces.
#pragma once

#include <string>
#include <utility>
#include <vector>

#include <ghost/report/render.hpp>
#include <ghost/rules/checker.hpp>

namespace ghost::detail {

/// "List of q"
std::string name_text(const checker& logic, const name_record& name);
/// "proc_inv(p2)", after the object around it. Without one, invariants that share a label are told apart by
/// their predicate's arguments, or else by their number.
std::string invariant_text(const checker& logic, const invariant_record& inv);
/// "queue_lock", or "queue_dll[p2]" for an item of `each`; empty for the `each` itself.
std::string node_text(const node& folded);
/// "t1, in dequeue", "invariant proc_inv(p2)"
std::string holder_text(const checker& logic, const node& root);
/// "q.head ↦½", "List of q: (½, ag [p1])"
std::string portion_text(const checker& logic, const slot& of, const portion& part);
std::string element_text(const checker& logic, const name_record& name, value_view key, const void* element);
std::string holding_text(const checker& logic, const holding& part);

/// The predicates that the thread is in the middle of, outermost first.
std::vector<std::string> claim_path(const thread_logic& self);
/// A violation of the running claim, made at `claimed_at`, with its path and that place filled in.
violation claim_violation(const thread_logic& self, violation_kind kind, const std::string& problem,
                          site claimed_at);
/// Adds a note for each part of the slot that lies outside `except`: who holds it, and where they got it.
void note_holders(const checker& logic, const slot& of, const node* except, violation& found);

inventory inventory_of(const checker& logic, const node& root);
/// In words, what `from` has and `to` lacks. One of the two is `now`, whose slots still exist.
std::vector<std::string> missing_from(const checker& logic, const inventory& from, const inventory& to,
                                      const inventory& now);

/// Every holder, for the viewer. With a refusal, it marks the place of the claim that failed.
std::shared_ptr<const ledger_view> view_ledger(checker& logic, const thread_logic* refused = nullptr,
                                               const violation* refusal = nullptr);

}  // namespace ghost::detail
