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

namespace ghost::detail {

// Checked and unchecked types differ in layout. This symbol is thread-local in one mode only, so the linker
// refuses to mix them, and its name is the error message.
#if GHOST_CHECKS
[[gnu::used]] inline thread_local char all_objects_must_agree_on_GHOST_CHECKS = 0;
#else
[[gnu::used]] inline char all_objects_must_agree_on_GHOST_CHECKS = 0;
#endif

}  // namespace ghost::detail
