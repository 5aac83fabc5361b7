// What an access needs, and where a step gets it.
#pragma once

#include <ghost/rules/checker.hpp>

namespace ghost::detail {

/// Checks an access to a claimed location. A write opens and borrows what holds the rest of it. A read does
/// so only if its ghost code does something, through `open_deferred`.
void permit_access(thread_logic& self, slot& of, bool writes);
/// Does the opening and borrowing for a write, and checks nothing.
void prepare_write(thread_logic& self, slot& of);
void open_deferred(thread_logic& self);

/// Takes the whole of a location out of the ledger, from the acting frame. `doing` says why, for the report.
void surrender(thread_logic& self, slot& of, const char* doing, site where);

/// Tries to bring what `folded` holds into `into`, by borrowing α or opening an invariant. False if neither
/// helps.
bool reach(thread_logic& self, frame& into, node& folded);

/// Moves what the commons have of a slot to `to`. False if they have none.
bool adopt(thread_logic& self, slot& of, node& to);

/// Moves a portion from the claim's source to its target; a thread may also draw on the commons and its
/// shared locks.
bool take_claimed(thread_logic& self, slot& of, const portion& part);

resource remember(const slot& of, const portion& part);
/// Null if it has been destroyed or retired, or nobody has any of it.
slot* slot_of(const checker& logic, const resource& part);
/// False if the slot is still there, and `from` lacks that part of it.
bool move_resource(thread_logic& self, const resource& part, node& from, node& to);

/// Erases every holding of a slot, marking the instances that claimed it; their invariants are checked
/// again when the operation ends. A ghost slot goes with its last holding.
void revoke(thread_logic& self, slot& of);
/// Has the invariant with this holding, if there is one, checked again.
void disturb(thread_logic& self, const holding& part);

}  // namespace ghost::detail
