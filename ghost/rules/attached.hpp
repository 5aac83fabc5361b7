// Running the ghost code that is attached to a location.
#pragma once

#include <ghost/rules/checker.hpp>

namespace ghost::detail {

/// Makes the logic see each access to a location, which need not be claimed.
location& watch_location(thread_logic& self, const void* address, const location_type& type, site where);
/// At the entry of a call that has `.on_write` or `.on_read`.
void watch_for_call(thread_logic& self, const contract_terms& terms);

bool has_code_for_writes(thread_logic& self, const location& at);
/// Before a write, and after any access.
void keep_overwritten(thread_logic& self, const location& at);
void run_attached(thread_logic& self, const location& at, bool writes);

}  // namespace ghost::detail
