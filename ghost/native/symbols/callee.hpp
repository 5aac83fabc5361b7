// Which function a call went to. A site has only the address to which the call returns.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace ghost::detail::native {

/// The symbol that the call before this address names, if that goes through the loader.
std::string_view import_before(std::uintptr_t return_address);

/// The name of the library function that the call before this address names, such as "memcpy". It is empty
/// for a call within a module or through a pointer, and for the hook of an access.
std::string callee_before(std::uintptr_t return_address);

}  // namespace ghost::detail::native
