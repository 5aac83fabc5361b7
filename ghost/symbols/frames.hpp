// From instructions to functions and lines. Only a report asks for them.
#pragma once

#include <cstdint>
#include <source_location>
#include <string>
#include <string_view>
#include <vector>

#include <ghost/report/violation.hpp>

namespace ghost::detail {

struct source_frame {
  std::string function, file, module;
  unsigned line = 0, column = 0;
  std::string module_path{};
};

/// Appends the calls that were inlined at the instruction, innermost first, and then its function.
void add_frames(std::uintptr_t instruction, std::vector<source_frame>& frames);
/// The calling thread's, innermost first, from the call that is to return to this address.
std::vector<source_frame> callers_frames(std::uintptr_t return_address);
/// Whether the name of one of the calling thread's functions has this text.
bool is_calling(std::string_view function);

/// Without template arguments and parameters, which can fill a screen.
std::string brief(const std::string& function);
/// Whether it has no line, or has one in the standard library, a test framework or ghost's headers.
bool is_library_code(const source_frame& frame);
/// The innermost line of the user's, or else the innermost that is known.
std::source_location users_line(const std::vector<source_frame>& frames);
violation::stack stack_of(std::string title, std::vector<source_frame> frames);

}  // namespace ghost::detail
