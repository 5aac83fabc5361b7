// Decides whether checks are compiled in, for C and for C++.
#pragma once

/// 1 compiles the checks in and 0 leaves them out. Unless it is set, it follows NDEBUG, and is 0 for a target
/// that links ghost-headers and not the library.
#ifndef GHOST_CHECKS
#if defined(NDEBUG) || (defined(GHOST_DETAIL_HEADERS) && !defined(GHOST_DETAIL_LIBRARY))
#define GHOST_CHECKS 0
#else
#define GHOST_CHECKS 1
#endif
#endif
