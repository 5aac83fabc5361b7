// The targets of ./run fuzz. They share one program, in which GHOST_FUZZ_SCENARIO picks one.
#include <tests/fuzz/clients.hpp>
#include <tests/fuzz/queue.hpp>

namespace ghost {
namespace {

using namespace clients::fuzzing;
using dartino::fuzzing::two_queues;

/// The planted fault: it takes a locked queue for an empty one. No process is lost, so only the contract
/// tells.
two_queues::job* dequeue_unless_locked(two_queues& state, fuzz::thread_index me,
                                       two_queues::which_queue which) {
  using namespace dartino;
  queue_fields& q = state.queues.at(which);
  const auto body = [&]() -> process_fields* {
    const process_fields* head = GHOST_STEP(q.head.load(), [&](const process_fields* seen) {
      if (seen == q.sentinel()) commit(nullptr);
    });
    return head == q.sentinel() ? nullptr : dartino::detail::dequeue(q);
  };
  return state.keep(me, static_cast<two_queues::job*>(GHOST_CALL(body(), spec::dequeue(q))));
}

const scenario targets[] = {
    {"fuzz/queue", "processes move between two queues", {}, dartino::fuzzing::queue_harness()},
    {"fuzz/counter", "increments and reads, with lower bounds", {}, harness<counting>()},
    {"fuzz/lock", "bookings under a spin lock", {.memory = memory::cpp20}, harness<booking>()},
    {"fuzz/bag", "boxes go through a locked bag", {.memory = memory::cpp20}, harness<bagging>()},
    {"fuzz/offer", "two offers are accepted and revoked", {}, harness<offering>()},
    {"fuzz/stack", "boxes go through the stack with helping", {}, harness<stacking>()},
    {"planted/queue",
     "the same with a faulty dequeue",
     {},
     dartino::fuzzing::queue_harness(dequeue_unless_locked)},
};

}  // namespace
}  // namespace ghost

GHOST_FUZZ_TARGET("fuzz/queue");
