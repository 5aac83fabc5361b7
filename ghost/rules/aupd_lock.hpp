// An atomic precondition α that a mutex lends.
//
// Nobody else can see what a mutex protects between a lock and its unlock, so that whole section is one step
// for α. The call learns x at the lock. By the unlock it must have committed, or have left x as it was. α
// never leaves the mutex for good: a commit gives β to the caller, and takes α back from it.
#pragma once

#include <ghost/rules/checker.hpp>

namespace ghost::detail {

/// At the entry of a call: sets `call.lock` if a mutex is to lend its α.
void find_lending_lock(thread_logic& self, frame& call);

/// Just after a lock, and just before an unlock. The second runs the `.on_unlock` clauses.
void lend_at_lock(thread_logic& self, mutex_guard& guard, bool shared);
void take_back_at_unlock(thread_logic& self, mutex_guard& guard, bool shared);

/// For a commit: the root that has α. Refuses unless the call has the lock.
node& locked_alpha(thread_logic& self, const frame& call, const frame& by, site where);
/// After that commit.
void return_alpha(thread_logic& self, frame& call, node& keeper);

}  // namespace ghost::detail
