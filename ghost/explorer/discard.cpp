// Executions that `ghost::assume` rules out. The other threads go on, unchecked, since the search learns from
// their steps which orders to try next.
#include <ghost/explorer/execution.hpp>

namespace ghost::detail {

void execution::discard(thread_state& thread, site where) {
  // The condition may be about a prophecy. But it may also be all that ends a loop.
  if (has_stopped() || (is_scouting() && !is_discarded && passes.excuses())) return;
  fiber_thread& self = as_fiber(thread);
  self.where = where;
  rule_out();
  set_aside(self);
}

void execution::rule_out() {
  if (std::exchange(is_discarded, true)) return;
  passes.assumptions.discarded_at = schedule.step;
  if (logic) logic->discarded();
}

bool execution::discounts_failure() {
  // An assumption that was excused may have guarded what failed. If not, a later pass fails in the same way.
  if (passes.assumptions.excused > 0) rule_out();
  return is_discarded;
}

void execution::set_aside(fiber_thread& self, bool lost) {
  self.watched = false;
  self.finish_write = nullptr;
  // A lock that is never taken would not be compared with those before it.
  for (std::size_t i = 0; i < locations.all().size(); ++i) {
    const explored_record& at = *locations.all()[i];
    for (const bool shared : {false, true}) {
      while (at.as_mutex && !at.destroyed && !has_stopped() && at.mutex().held_by(self.id, shared)) {
        self.depth = 0;
        unlock(self,
               {{const_cast<void*>(at.address), at.type, "unlock", self.where, operation::unlock}, shared});
      }
    }
  }
  self.depth = 0;
  if (lost && !has_stopped()) {
    // It may be on the signal stack, which the next crash will overwrite.
    self.state = status::lost;
    self.values = {};
    self.stack.excuse_leaks();
    schedule.runnable.erase(self.index());
    fiber_thread* const next = schedule.next_turn();
    if (next != nullptr) running = next;
    self.stack.exit_to(next != nullptr ? next->stack : schedule.root);
  }
  wait_record never{status::set_aside, self.where};
  if (!has_stopped()) waits.await(self, never, {self.where});
  unwind(self, true);
}

}  // namespace ghost::detail
