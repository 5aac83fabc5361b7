#include <mutex>
#include <thread>

#include <ghost/ghost.hpp>

struct account {
  std::mutex lock;
  int credit = 0, debit = 0;

  void book(int amount) {
    const std::lock_guard guard(lock);
    credit += amount;
    if (amount < 100) debit += amount;
  }
};

int main() {
  account a;
  const ghost::lock_invariant balanced{a.lock, [&] {
    const int credit = ghost::points_to(a.credit);
    ghost::pure_equal(ghost::points_to(a.debit), credit, "the debit");
  }};
  std::thread other([&] { a.book(100); });
  a.book(2);
  other.join();
}
