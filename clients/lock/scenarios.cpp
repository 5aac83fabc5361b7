// The spin lock's scenario.
#include <mutex>

#include <clients/lock/account.hpp>
#include <clients/lock/spin_lock.hpp>
#include <ghost/explore.hpp>

namespace ghost::clients::scenarios {
namespace {

void share_a_spin_lock() {
  account a;
  spin_lock lock{balanced.bind(a)};
  auto book = [&] {
    const std::lock_guard guard(lock);
    a.book(1);
  };
  thread first(book), second(book);
  const bool won = lock.try_lock();
  if (won) {
    a.book(1);
    lock.unlock();
  }
  first.join();
  second.join();

  const std::lock_guard guard(lock);
  check(a.credit.read() == (won ? 3 : 2), "no booking is lost");
}

const scenario lock_scenario{"lock",
                             "a spin lock hands its predicate and its key to one thread at a time",
                             {.strategy = strategy::dpor},
                             share_a_spin_lock};

}  // namespace
}  // namespace ghost::clients::scenarios
