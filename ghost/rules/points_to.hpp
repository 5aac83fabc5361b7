// How a location enters the logic.
#pragma once

#include <ghost/rules/checker.hpp>

namespace ghost::detail {

/// The runtime's record; refuses if the location has been destroyed.
location& live_location(thread_logic& self, const void* address, const location_type& type, site where);
/// Makes the slot of a location that has none.
slot& enter_logic(thread_logic& self, location& at, slot::kind is);
/// The plain memory that the guard's predicate has left to the thread goes back to race detection alone.
void let_claims_lapse(thread_logic& self, const mutex_guard& guard);

}  // namespace ghost::detail
