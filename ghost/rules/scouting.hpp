// Running ghost code unchecked, to learn how it resolves prophecies. Under a wrong guess a check would end
// the ghost code before its `resolve`. So the ledger stands still, every claim succeeds, and a claim that
// returns a value gets the latest that is known.
#pragma once

#include <atomic>

#include <ghost/logic/name.hpp>
#include <ghost/rules/checker.hpp>

namespace ghost::detail {

namespace scout {

extern std::atomic<unsigned> checkers;  ///< how many are scouting, in the whole process
bool is_on_here();
void begin(checker& logic);
/// The checker's pass is over.
void end(checker& logic);

/// No check fails, so ghost code may crash on what one would have ruled out. Returns false if it did.
bool survives(thread_logic& self, function_ref<void()> code);
/// Ghost code that cannot go on is left, and that is noted.
void run(thread_logic& self, function_ref<void()> code);
void lose(thread_logic& self);

// In a native build the accesses to what is claimed must be steps, as they are in the pass that checks. So
// there predicates run too, although they resolve nothing.
void follow(thread_logic& self, function_ref<void()> claims);
/// At the end of a step that may have changed what the invariants claim.
void follow_invariants(thread_logic& self);

// These stand in for the rules of the same names.
void claim_location(const void* address, const location_type& type, site where);
any_value claim(const predicate_info& predicate, value_view arguments);
void alloc(name_id& handle, const name_type& type, const void* element);
void update(const name_id& name, const void* to);
void own_some(const name_id& name, value_view key, function_ref<const void*(const void*)> match);
void commit(const name_id* pending, value_view result, function_ref<void(const any_value&)> shift);
frame* enter_call(const contract_terms& terms, site where);
void leave_call(frame& call);

}  // namespace scout

inline bool is_scouting() {
  return scout::checkers.load(std::memory_order_relaxed) != 0 && scout::is_on_here();
}

/// As `perform`, but `body` also runs while scouting.
void perform_or_scout(const char* action, site where, function_ref<void(thread_logic&)> body);

}  // namespace ghost::detail
