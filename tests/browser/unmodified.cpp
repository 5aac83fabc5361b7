// A program that knows nothing of ghost. Its two threads race on `balance`.
#include <cstdio>
#include <future>
#include <thread>

#include "ledger.hpp"

int main() {
  std::puts("opening </script><b> the account");
  std::promise<void> opened;
  std::thread clerk([&] {
    opened.set_value();
    deposit(1);
  });
  opened.get_future().wait();
  deposit(2);
  clerk.join();
}
