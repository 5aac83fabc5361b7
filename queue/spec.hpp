// The queue's Iris specification, under the paper's names. Only for builds with checks on.
#pragma once

#include <queue/layout.hpp>

namespace ghost::dartino {

namespace spec {

/// The process is alive.
extern const predicate<void(const process_fields& p)> proc_inv;
/// The process is in no queue, and its holder may put it in one.
extern const predicate<void(const process_fields& p)> qproc;
/// The half of the process's value that `procs_inv` does not keep.
extern const predicate<void(const process_fields& p)> pval_half;
/// ∃l. queue q l. Returns l.
extern const predicate<proc_list(const queue_fields& q)> queue;
/// The queue, and `pval_half` of each process in it.
extern const predicate<void(const queue_fields& q)> client_queue_inv;

// The logically atomic contracts, each with α = `queue`.
contract<bool> enqueue(const queue_fields& q, const process_fields& p);
contract<process_fields*> dequeue(const queue_fields& q);
contract<bool> try_dequeue_entry(const queue_fields& q, const process_fields& p);

/// {qproc p ∗ pval p ↦½ -} set_value {qproc p ∗ pval p ↦½ value}
contract<> set_value(const process_fields& p, any_value value);

}  // namespace spec

/// While the result lives, any thread may use the queue, and a process's value travels with the process.
[[nodiscard]] invariant<> share(const queue_fields& q,
                                std::source_location where = std::source_location::current());

/// Gives up a process that this thread made or dequeued, for whichever thread uses it next.
void hand_over(const process_fields& p, std::source_location where = std::source_location::current());

}  // namespace ghost::dartino
