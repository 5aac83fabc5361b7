// What a lock of a mutex with a `lock_invariant` gives.
#pragma once

#include <ghost/rules/checker.hpp>

namespace ghost::detail {

/// Ties a predicate to a mutex. With `ends_with_mutex` no object stands for it, and it replaces one of its
/// kind.
mutex_guard& protect(thread_logic& self, const void* mutex, const location_type& type,
                     std::function<void()> claims, site where, bool ends_with_mutex);
/// Gives the mutex's resources to the thread.
void unprotect(thread_logic& self, mutex_guard& guard);
void mutex_destroyed(thread_logic& self, mutex_guard& guard);

/// While it lives, claims are those of a mutex's predicate. Each named predicate is then run afresh, so that
/// its reads are found, unless it can depend only on ghost's own types.
class under_lock {
 public:
  under_lock(checker& logic, mutex_guard& guard)
      : locking_(logic.locking, &guard), afresh_(logic.afresh, logic.footprints || guard.is_systems) {}

 private:
  scoped_value<mutex_guard*> locking_;
  scoped_value<bool> afresh_;
};

/// The guard's predicate calls the instance with this hash, so the mutex can lend it as an α.
void note_lendable(checker& logic, mutex_guard& guard, std::uint64_t instance);

/// Whether `root` is that of a mutex which `by` has locked shared.
bool is_read_locked(const thread_logic& self, const node& by, const node& root);
/// Moves enough to `reader`, from a mutex that its frame has locked shared, for it to have the portion.
bool draw_share(thread_logic& self, slot& of, const portion& part, node& reader);
/// The frame's locks stay, but no longer give anything to it.
void forget_locks(thread_logic& self, const frame& ending, frame* heir);

}  // namespace ghost::detail
