// The memory that the arguments of `printf` and `scanf` point to.
#pragma once

#include <cstdarg>

#include <ghost/native/hooks/call.hpp>

namespace ghost::detail::native {

// Neither uses up the list. Each stops at a numbered argument, or at a conversion that it does not know.
void prints_arguments(call& c, const char* format, std::va_list list);
/// After the call, which made this many assignments.
void scanned_arguments(call& c, const char* format, std::va_list list, int assigned);

}  // namespace ghost::detail::native
