// What a lock of a mutex with a `lock_invariant` gives.
#pragma once

#include <ghost/rules/checker.hpp>

namespace ghost::detail {

/// Whether `root` is that of a mutex which `by` has locked shared.
bool is_read_locked(const thread_logic& self, const node& by, const node& root);
/// Moves enough to `reader`, from a mutex that its frame has locked shared, for it to have the portion.
bool draw_share(thread_logic& self, slot& of, const portion& part, node& reader);
/// The frame's locks stay, but no longer give anything to it.
void forget_locks(thread_logic& self, const frame& ending, frame* heir);

}  // namespace ghost::detail
