// The view shifts that the queue's steps, constructors and destructors make. Only for builds with checks on.
#pragma once

#include <queue/spec.hpp>

namespace ghost::dartino::detail::shift {

// For the steps that write a process's fields.
void set_pval(const process_fields& p);
void set_prev(const process_fields& p, const process_fields* prev);
void set_next(const process_fields& p, const process_fields* next);
void join(const queue_fields& q, const process_fields& p);
void leave(const queue_fields& q, const process_fields& p);

// For the step that unlocks, when both halves of `List` are there.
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

}  // namespace ghost::dartino::detail::shift
