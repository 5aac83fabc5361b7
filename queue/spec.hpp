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

// Ghost code for the steps that write a process's fields.
void set_pval(const process_fields& p);
void set_prev(const process_fields& p, const process_fields* prev);
void set_next(const process_fields& p, const process_fields* next);
void join(const queue_fields& q, const process_fields& p);
void leave(const queue_fields& q, const process_fields& p);

// Ghost code for the step that unlocks, when both halves of `List` are there.
void append(const queue_fields& q, const process_fields& p);
void remove(const queue_fields& q, const process_fields& p);

// The constructors give the thread `qproc` and `pval_half`, or `queue`; the destructors need them back.
void make_proc(process_fields& p, any_value (*claim_pval)(const process_fields&, ra::frac),
               std::source_location where = std::source_location::current());
void destroy_proc(process_fields& p, std::source_location where = std::source_location::current());
void make_queue(queue_fields& q, std::source_location where = std::source_location::current());
void destroy_queue(queue_fields& q, std::source_location where = std::source_location::current());

/// A value that has no projection is owned like any other, but not recorded in ghost state.
template <class T>
any_value pval_of([[maybe_unused]] const T& value) {
  if constexpr (projectable<T>) {
    return any_value::of(project(value));
  } else {
    return {};
  }
}

}  // namespace spec

/// While the result lives, any thread may use the queue, and a process's value travels with the process.
[[nodiscard]] invariant<> share(const queue_fields& q,
                                std::source_location where = std::source_location::current());

/// Gives up a process that this thread made or dequeued, for whichever thread uses it next.
void hand_over(const process_fields& p, std::source_location where = std::source_location::current());

}  // namespace ghost::dartino
