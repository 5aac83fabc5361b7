// The members of std::string that are compiled into libstdc++.
#pragma once

namespace ghost::detail::native {

/// Makes each call to one, from the instrumented modules that are loaded, an access to its string.
void watch_string_members();

}  // namespace ghost::detail::native
