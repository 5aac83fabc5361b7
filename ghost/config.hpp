// Decides whether checks are compiled in.
#pragma once

/// 1 compiles the checks in and 0 leaves them out. Unless it is set, it follows NDEBUG.
#ifndef GHOST_CHECKS
#ifdef NDEBUG
#define GHOST_CHECKS 0
#else
#define GHOST_CHECKS 1
#endif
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

namespace ghost::detail {

// Checked and unchecked types differ in layout. This symbol is thread-local in one mode only, so the linker
// refuses to mix them, and its name is the error message.
#if GHOST_CHECKS
[[gnu::used]] inline thread_local char all_objects_must_agree_on_GHOST_CHECKS = 0;
#else
[[gnu::used]] inline char all_objects_must_agree_on_GHOST_CHECKS = 0;
#endif

}  // namespace ghost::detail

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
