// Solution 7. ● n ⇝ ● (n + 1) ⋅ ◯ (n + 1), in the step that changes the value.
#include <docs/lessons/course.hpp>

std::uint64_t tick(ghost::atomic<std::uint64_t>& value, const ghost::monotone_counter& seen) {
  return GHOST_STEP(value.fetch_add(1), [&](std::uint64_t old) { seen.grow_to(old + 1); }) + 1;
}
