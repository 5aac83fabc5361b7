// Everything that a test uses: ghost's types, `explore`, named scenarios, histories and fault injection.
#pragma once

#include <ghost/config.hpp>

#if !GHOST_CHECKS && !defined(GHOST_DETAIL_REFUSED)
#error "<ghost/explore.hpp> needs the checks: compile with -DGHOST_CHECKS=1, or without NDEBUG"
#endif

#if GHOST_CHECKS
#include <ghost/explorer/explore.hpp>
#include <ghost/explorer/mutate.hpp>
#include <ghost/explorer/scenario.hpp>
#include <ghost/ghost.hpp>
#include <ghost/linearizability/history.hpp>
#include <ghost/viewer/viewer.hpp>

// A sanitizer has its own `operator new`. Define GHOST_KEEP_OPERATOR_NEW in a file that has one too.
#if (defined(GHOST_DETAIL_ASAN) || defined(GHOST_DETAIL_TSAN)) && !defined(GHOST_KEEP_OPERATOR_NEW)
#include <ghost/explorer/new_delete.hpp>
#endif
#endif
