// Lesson 16. The invariant only states a condition, and ghost works out what the mutex owns.
#include <docs/lessons/course.hpp>

struct link {
  int weight;
  link* next = nullptr;
};

struct shelf {
  std::mutex lock;
  link* top = nullptr;
  int total = 0;

  void push(link& item) {
    const std::lock_guard guard(lock);
    item.next = std::exchange(top, &item);
    total += item.weight;
  }
  link& pop() {
    const std::lock_guard guard(lock);
    total -= top->weight;
    return *std::exchange(top, top->next);
  }
};

// ∃t, n. top ↦ t ∗ total ↦ n ∗ [∗ item reached from t] (item.weight ↦ – ∗ item.next ↦ –) ∗ ⌜n is their sum⌝
void adds_up(const shelf& s) {
  int sum = 0;
  for (const link* at = s.top; at != nullptr; at = at->next) sum += at->weight;
  ghost::pure_equal(s.total, sum, "the total");
}

void example() {
  shelf s;
  link a{1}, b{2};
  const ghost::lock_invariant inv{s.lock, [&] { adds_up(s); }};
  std::thread other([&] { s.push(a); });
  s.push(b);
  s.pop().weight = 7;
  other.join();
}

void broken() {
  shelf s;
  link a{1};
  const ghost::lock_invariant inv{s.lock, [&] { adds_up(s); }};
  s.push(a);
  a.weight = 7;
}
