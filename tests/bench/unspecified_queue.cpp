// The queue's fuzz harness without its specification: ghost's types stay, and the ghost code goes.
#include <ghost/fuzz.hpp>

#undef GHOST_CHECKS
#undef GHOST
#undef GHOST_STEP
#undef GHOST_CALL
#define GHOST_CHECKS 0
#define GHOST(...)
#define GHOST_STEP(access, ...) access
#define GHOST_CALL(call, ...) call
// The specified queue is in the same program.
#define dartino unspecified_dartino

#include <tests/fuzz/queue.hpp>

const ghost::scenario unspecified_queue{
    "unspecified/queue", "only the final assertion", {}, ghost::dartino::fuzzing::queue_harness()};
