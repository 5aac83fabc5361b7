// Lesson 15. `gauge` has no ghost in it, and its specification lives outside.
#include <docs/lessons/course.hpp>

struct gauge {
  std::atomic<bool> busy = false;
  int low = 0, high = 0;

  void widen() {
    while (busy.exchange(true)) {
    }
    low = low - 1;
    high = high + 1;
    busy.store(false);
  }
};

// busy ↦ true  ∨  busy ↦ false ∗ ∃n. low ↦ -n ∗ high ↦ n
const ghost::predicate centred{"centred", [](const gauge& g) {
  if (!ghost::points_to(g.busy))
    ghost::pure_equal(-ghost::points_to(g.low), ghost::points_to(g.high), "-low");
}};

void beside_widen(void (*other)(gauge&)) {
  gauge g;
  const ghost::invariant inv{centred.bind(g)};
  std::thread first([&] { g.widen(); });
  other(g);
  first.join();
}

void example() {
  beside_widen([](gauge& g) { g.widen(); });
}

void broken() {
  beside_widen([](gauge& g) {
    if (g.busy.exchange(true)) return;
    g.high = g.high + 1;
    g.busy.store(false);
  });
}
