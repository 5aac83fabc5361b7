// Ghost names, for the parts of the logic that make their own.
#pragma once

#include <ghost/logic/name.hpp>
#include <ghost/rules/checker.hpp>

namespace ghost::detail {

/// Refuses if the name is retired, unallocated or from another execution.
name_record& live_name(thread_logic& self, const name_id& name, site where);
name_record& make_name(thread_logic& self, const name_type& type, const char* label, const void* home);
name_id handle_of(const thread_logic& self, const name_record& name);
/// Gives `to` a valid element that nobody had.
void deposit(thread_logic& self, name_record& name, const void* element, node& to);
/// Claims a valid element.
void claim_element(thread_logic& self, name_record& name, const void* element, site where);
void retire_name(thread_logic& self, name_record& name);

}  // namespace ghost::detail
