// Everything that production code and its specification use. With checks off it needs only the standard
// library.
#pragma once

#include <ghost/config.hpp>

#if GHOST_CHECKS
#include <ghost/logic/logic.hpp>
#include <ghost/runtime/settings.hpp>
#include <ghost/std/atomic.hpp>
#include <ghost/std/cell.hpp>
#include <ghost/std/check.hpp>
#include <ghost/std/condition_variable.hpp>
#include <ghost/std/label.hpp>
#include <ghost/std/mutex.hpp>
#include <ghost/std/per_thread.hpp>
#include <ghost/std/thread.hpp>
#elif __cplusplus >= 201703L
#include <ghost/std/per_thread.hpp>
#include <ghost/std/unchecked.hpp>

#define GHOST_STEP(access, ...) access
#define GHOST_CALL(call, ...) call
#endif
