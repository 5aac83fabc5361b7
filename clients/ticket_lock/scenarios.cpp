// The ticket lock's scenario.
#include <mutex>

#include <clients/lock/account.hpp>
#include <clients/ticket_lock/ticket_lock.hpp>
#include <ghost/explore.hpp>

namespace ghost::clients::scenarios {
namespace {

void share_a_ticket_lock() {
  account a;
  ticket_lock lock{balanced.bind(a)};
  auto book = [&] {
    const std::lock_guard guard(lock);
    a.book(1);
  };
  thread other(book);
  book();
  book();
  other.join();

  const std::lock_guard guard(lock);
  check(a.credit.read() == 3, "no booking is lost");
}

const scenario ticket_lock_scenario{
    "ticket-lock",
    "a ticket lock hands its predicate to the holder of the ticket being served",
    {.strategy = strategy::dpor},
    share_a_ticket_lock};

}  // namespace
}  // namespace ghost::clients::scenarios
