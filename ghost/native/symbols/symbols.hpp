// Instructions and addresses in the words of the source.
#pragma once

#include <string>
#include <vector>

#include <ghost/logic/function_ref.hpp>
#include <ghost/native/symbols/call_tree.hpp>
#include <ghost/symbols/frames.hpp>

namespace ghost::detail::native {

/// Innermost first, with inlined calls. Empty unless the site is a native one.
std::vector<source_frame> frames_of(site where);
/// The function of a library that made the access or took the step, such as "memcpy", or else nothing.
std::string callee_of(site where);
/// The name of an instrumented module on the site's stack that was built without -g, or else nothing.
std::string module_without_lines(module_list& modules, site where);
violation::stack stack_of(std::string title, site where);
/// Such as "at queue.c:12", or with no lines "in push".
std::string line_at(std::uintptr_t instruction);
/// The innermost frame that is neither a library's nor a wrapper's.
site users_line(site where);
/// Whether the site has a line, and is not the standard library's own. `mutate` leaves other sites alone.
inline bool is_users_code(site where) {
  return resolved(where).line() != 0 && !call_node::of(where)->in_library_code;
}

/// A variable, and the member or element of it that an access of this size means. Empty if it is not known.
std::string name_global(std::uintptr_t address, std::size_t size);
std::string name_local(const call_stack& calls, std::uintptr_t address, std::size_t size);
/// Visits the name, the address and the size of each symbol that it defines, exported or not.
void for_each_symbol(const module& home, function_ref<void(const char*, std::uintptr_t, std::size_t)> visit);
/// The address of the symbol in each module that has it, exported or not.
std::vector<std::uintptr_t> find_symbol(const std::vector<module>& modules, std::string_view name);
/// Such as ".next", if a local variable in these calls points to the heap block that has the address. A
/// `block` of zero stands for any.
std::string name_member(const call_stack& calls, std::uintptr_t block, std::uintptr_t address,
                        std::size_t size);

}  // namespace ghost::detail::native
