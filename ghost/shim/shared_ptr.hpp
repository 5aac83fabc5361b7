// Lets ghost see that the last owner of a std::shared_ptr destroys its object after the others have let go.
// It fills in libstdc++'s hooks for race detectors, so it must come before any standard header, in every file
// of the program. With checks off it does nothing.
#pragma once

#include <ghost/config.hpp>

#if GHOST_CHECKS
#ifdef __GLIBCXX__
#error "include <ghost/shim/shared_ptr.hpp> before any standard header, for instance with -include"
#endif
#if __has_include(<__config>)
#error \
    "<ghost/shim/shared_ptr.hpp> needs libstdc++; with libc++, build with ghost-native, which sees the count itself"
#endif

namespace ghost::detail {
void count_dropping(const void* count) noexcept;
void count_ended(const void* count) noexcept;
}  // namespace ghost::detail

#define _GLIBCXX_SYNCHRONIZATION_HAPPENS_BEFORE(count) ::ghost::detail::count_dropping(count)
#define _GLIBCXX_SYNCHRONIZATION_HAPPENS_AFTER(count) ::ghost::detail::count_ended(count)
#endif
