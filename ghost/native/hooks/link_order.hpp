// A hook takes effect only if the loader meets it before the function that it hides.
#pragma once

#include <string>

namespace ghost::detail::native {

/// clang links the C++ library early for libFuzzer. This sends the calls to its hooked functions here anyway.
void overtake_cpp_library();

/// The function that a hook of this name hides. It ends a process that would crash: one that has a sanitizer,
/// or no such function.
void* find_hidden_function(const char* name);

/// Names what has taken the program's threads before ghost could. Empty if nothing has.
std::string rival_runtime();

}  // namespace ghost::detail::native
