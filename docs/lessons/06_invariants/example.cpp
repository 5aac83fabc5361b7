// Lesson 6: the spin lock.
#include <docs/lessons/course.hpp>

struct till {
  ghost::atomic<bool> locked{false};
  ghost::cell<int> cash{0};
  ghost::identity id{this, "till"};

  till() {
    ghost::label(locked, "locked");
    ghost::label(cash, "cash");
  }
};

// locked ↦ true  ∨  locked ↦ false ∗ ∃n. cash ↦ n
const ghost::predicate lock_inv{"lock_inv", [](const till& t) {
  if (!ghost::points_to(t.locked)) ghost::points_to(t.cash);
}};

void sell(till& t) {
  while (t.locked.exchange(true)) ghost::spin();  // the invariant lets go of cash
  t.cash.write(t.cash.read() + 1);
  t.locked.store(false);  // and claims it back
}

void two_clerks(void (*work)(till&)) {
  till t;
  const ghost::invariant inv{lock_inv.bind(t)};
  ghost::thread first([&] { work(t); }), second([&] { work(t); });
  first.join();
  second.join();
}

void example() { two_clerks(sell); }

void sell_carelessly(till& t) {
  while (t.locked.load()) ghost::spin();
  t.locked.store(true);  // the other thread may have got here first
  t.cash.write(t.cash.read() + 1);
  t.locked.store(false);
}

void broken() { two_clerks(sell_carelessly); }
