// Exercise 7. The invariant is ∃n. value ↦ n ∗ ● n, where `seen` is a ghost counter that only grows. Return
// the new value, and leave the caller with the lasting knowledge ◯ that it was reached. Use GHOST_STEP, whose
// lambda may take the access's result, and seen.grow_to(n).
#include <docs/lessons/course.hpp>

std::uint64_t tick(ghost::atomic<std::uint64_t>& value,
                   [[maybe_unused]] const ghost::monotone_counter& seen) {
  return value.fetch_add(1) + 1;
}
