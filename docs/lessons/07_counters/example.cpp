// Lesson 7: a counter that gives a receipt for each increment.
#include <docs/lessons/course.hpp>

auto total(int n) { return ra::authority(ra::nat(n)); }    // ● n
auto receipts(int k) { return ra::fragment(ra::nat(k)); }  // ◯ k

struct counter {
  ghost::atomic<int> value{0};
  ghost::name<ra::auth<ra::nat>> count{"count", total(0)};
  // ∃n. value ↦ n ∗ ● n
  ghost::invariant<> inv{"counter_inv", [this] { ghost::own(count, total(ghost::points_to(value))); }};

  // ● n  ⇝  ● (n + 1) ⋅ ◯ 1
  void record() const {
    const ra::nat n = ghost::own(count, ghost::some::authority{});
    ghost::update(count, ra::authority(n), ra::authority(n * ra::nat(1)) * receipts(1));
  }
};

void increment(counter& c) {
  GHOST_STEP(c.value.fetch_add(1), [&] { c.record(); });
}

void count_twice(void (*work)(counter&)) {
  counter c;
  ghost::label(c.value, "value");
  ghost::thread first([&] { work(c); }), second([&] { work(c); });
  first.join();
  second.join();
  ghost::view_shift([&] { ghost::own(c.count, receipts(2)); });  // so the value is at least 2
}

void example() { count_twice(increment); }

void increment_in_two_steps(counter& c) {
  const int seen = c.value.load();
  GHOST_STEP(c.value.store(seen + 1), [&] { c.record(); });
}

void broken() { count_twice(increment_in_two_steps); }
