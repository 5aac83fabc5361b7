// Exercise 11. The code is right, but one linearization point is not marked. Its contract is
//     ⟨n. c ↦ n⟩ try_take ⟨r. r = (n > 0) ∗ c ↦ max(n − 1, 0)⟩
#include <docs/lessons/course.hpp>

bool try_take(counter& c) {
  const auto commit_if_won = [](bool won) {
    if (won) ghost::commit(true);
  };
  for (;;) {
    int n = c.load();
    if (n == 0) return false;
    if (GHOST_STEP(c.compare_exchange_strong(n, n - 1), commit_if_won)) return true;
  }
}
