// Refuses what the checks cannot be built with, and keeps checked and unchecked objects apart.
#pragma once

#include <ghost/checks.h>

#if GHOST_CHECKS
#if defined(__clang__) ? __clang_major__ < 16 : __GNUC__ < 11
#define GHOST_DETAIL_REFUSED
#error "ghost's checks need a newer compiler, such as g++ 12 or clang 19; -DGHOST_CHECKS=0 leaves them out"
#elif __cplusplus < 202002L
#define GHOST_DETAIL_REFUSED
#error "ghost's checks need C++20: compile with -std=c++20, or leave them out with -DGHOST_CHECKS=0"
#elif !defined(__cpp_exceptions)
#define GHOST_DETAIL_REFUSED
#error "ghost's checks need exceptions: drop -fno-exceptions, or leave them out with -DGHOST_CHECKS=0"
#endif
#elif __cplusplus < 201703L
#error "ghost needs C++17, even with checks off: compile with -std=c++17 or later"
#endif

// So that no other error follows that one.
#ifdef GHOST_DETAIL_REFUSED
#undef GHOST_CHECKS
/// 1 if the checks are compiled in, and 0 if not. Define it to overrule the default.
#define GHOST_CHECKS 0
#endif

/// A statement or member that exists only while checks are on.
#if GHOST_CHECKS
#define GHOST(...) __VA_ARGS__
#else
#define GHOST(...)
#endif

#ifdef __has_feature
#define GHOST_DETAIL_HAS_FEATURE(name) __has_feature(name)
#else
#define GHOST_DETAIL_HAS_FEATURE(name) 0
#endif
#if defined(__SANITIZE_ADDRESS__) || GHOST_DETAIL_HAS_FEATURE(address_sanitizer)
#define GHOST_DETAIL_ASAN
#endif
#if defined(__SANITIZE_THREAD__) || GHOST_DETAIL_HAS_FEATURE(thread_sanitizer)
#define GHOST_DETAIL_TSAN
#endif

#if __cplusplus >= 201703L
namespace ghost::detail {

// Checked and unchecked types differ in layout. This symbol is thread-local in one mode only, so the linker
// refuses to mix them, and its name is the error message.
#if GHOST_CHECKS
[[gnu::used]] inline thread_local char all_objects_must_agree_on_GHOST_CHECKS = 0;
#else
[[gnu::used]] inline char all_objects_must_agree_on_GHOST_CHECKS = 0;
#endif

}  // namespace ghost::detail
#endif

// The linker does not compare a shared library that hides its symbols, or is loaded later. An exploration
// looks for this ELF note instead.
#if !GHOST_CHECKS && defined(__ELF__)
__asm__(
    ".pushsection .note.ghost, \"a\", %note\n"
    ".balign 4\n"
    ".long 6, 0, 1\n"
    ".asciz \"ghost\"\n"
    ".balign 4\n"
    ".popsection");
#endif
