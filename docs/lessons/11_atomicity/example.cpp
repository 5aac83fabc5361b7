// Lesson 11: a loop that behaves as one step.
#include <docs/lessons/course.hpp>

using counter = ghost::atomic<int>;

// α: ∃n. c ↦ n
const ghost::predicate count_of{"count_of", [](const counter& c) { return ghost::points_to(c); }};

// ⟨n. c ↦ n⟩ twice ⟨r. c ↦ 2n ∗ r = n⟩
ghost::contract<int> twice_spec(const counter& c) {
  return ghost::contract<int>("twice").atomic(count_of.bind(c), [&](int n, int r) {
    ghost::pure_equal(count_of(c), 2 * n, "the counter");
    ghost::pure_equal(r, n, "the result");
  });
}

int twice(counter& c) {
  for (;;) {
    int n = c.load();
    const auto commit_if_won = [&](bool won) {
      if (won) ghost::commit(n);
    };
    if (GHOST_STEP(c.compare_exchange_strong(n, 2 * n), commit_if_won)) return n;
  }
}

void client(int (*library)(counter&)) {
  counter c{1};
  ghost::label(c, "c");
  const ghost::variable<int> calls{"calls", 0};
  const ghost::invariant inv{"power_of_two",
                             [&] { ghost::pure_equal(count_of(c), 1 << calls.own(ra::whole)); }};
  const auto work = [&] {
    const ghost::on_commit count_call{[&] { calls.set(calls.own(ra::whole) + 1); }};
    GHOST_CALL(library(c), twice_spec(c));
  };
  ghost::thread first(work), second(work);
  first.join();
  second.join();
}

void example() { client(twice); }

int twice_without_cas(counter& c) {
  const int n = c.load();
  GHOST_STEP(c.store(2 * n), [&] { ghost::commit(n); });
  return n;
}

void broken() { client(twice_without_cas); }
