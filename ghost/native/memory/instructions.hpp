// A look at the program's machine code, for what its hooks do not say.
#pragma once

#include <cstdint>

namespace ghost::detail::native {

/// Given where two calls return to: whether the code runs straight from the first to the second, and stores
/// nothing on its way.
bool only_prepares_call(std::uintptr_t from, std::uintptr_t to);

}  // namespace ghost::detail::native
