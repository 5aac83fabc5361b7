// What the re-created bugs share. Each is a reduction written for ghost, and not the upstream code.
#pragma once

#include <atomic>
#include <cassert>

#include <ghost/ghost.hpp>

namespace field {

/// Which form of a bug to run.
struct form {
  bool fixed = false;
  bool specified = false;
  int half_fix = 0;  ///< counted from 1; each bug says what its own are
};

using ghost::atomic;
using ghost::cell;
using enum std::memory_order;

#if GHOST_CHECKS
using ghost::check;
#else
/// With checks off these are ordinary programs, for `ghost-check exec`.
inline void check(bool condition, const char* /*message*/ = "") { assert(condition); }
#endif

/// Runs each function on a thread of its own, and waits for both.
void in_parallel(const auto& first, const auto& second) { const ghost::jthread one(first), two(second); }

}  // namespace field

/// A GHOST_STEP in a specified form. Otherwise the bare access, so that the logic is never used.
#define FIELD_STEP(how, access, ...) ((how).specified ? GHOST_STEP(access, __VA_ARGS__) : (access))
