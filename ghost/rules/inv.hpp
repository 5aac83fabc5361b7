// Opening, closing and auditing invariants.
#pragma once

#include <ghost/rules/checker.hpp>

namespace ghost::detail {

/// The invariant's resources join those of `into` until the step ends.
void open_invariant(thread_logic& self, invariant_record& inv, frame& into, site where);

/// Undoes, last first, the step's obligations that serve `call`, or all of them if it is null.
void discharge(thread_logic& self, const frame* call);

/// Something that the invariant claimed was destroyed or retired.
void mark_stale(checker& logic, invariant_record& inv);
void recheck_stale(thread_logic& self);

/// Evaluates every invariant from scratch.
void audit(thread_logic& self);

}  // namespace ghost::detail
