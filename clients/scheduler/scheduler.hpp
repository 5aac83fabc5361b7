// The round-robin scheduler client of the Dartino queue (section 5 of its paper).
#pragma once

#include <queue/process_queue.hpp>

namespace ghost::dartino {

#if GHOST_CHECKS
namespace spec {
/// {qproc p ∗ pval p ↦½ -} do_work p {qproc p ∗ pval p ↦½ -}
inline contract<> do_work(const process_fields& p) {
  auto runnable = [&p] {
    qproc(p);
    pval_half(p);
  };
  return contract<>("do_work").pre(runnable).post(runnable);
}
}  // namespace spec
#endif

/// Stands for running a process: reads and writes its value.
template <class T>
void do_work(process<T>& p) {
  GHOST_CALL(p.set_value(p.value() + 1), spec::do_work(p));
}

/// Runs the first process of `from` and puts it at the end of `to`. False if `from` was empty.
template <class T>
bool schedule_once(process_queue<T>& from, process_queue<T>& to) {
  process<T>* p = from.dequeue();
  if (!p) return false;
  do_work(*p);
  to.enqueue(*p);
  return true;
}

}  // namespace ghost::dartino
