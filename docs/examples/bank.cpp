#include <atomic>
#include <cassert>
#include <thread>

std::atomic<int> balance = 100;

void withdraw(int amount) {
  if (balance >= amount) balance -= amount;
}

int main() {
  std::thread partner(withdraw, 70);
  withdraw(50);
  partner.join();
  assert(balance >= 0);
}
