// A hook takes effect only if the loader meets it before the function that it hides.
#pragma once

#include <string>

namespace ghost::detail::native {

/// clang links the C++ library early for libFuzzer. This sends the calls to its hooked functions here anyway.
void overtake_cpp_library();

/// Names what has taken the program's threads or heap before ghost could. Empty if nothing has.
std::string rival_runtime();

}  // namespace ghost::detail::native
