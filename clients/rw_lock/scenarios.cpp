// The reader-writer lock's scenario.
#include <clients/lock/account.hpp>
#include <clients/rw_lock/rw_lock.hpp>
#include <ghost/explore.hpp>

namespace ghost::clients::scenarios {
namespace {

void read_beside_a_writer() {
  account a;
  rw_lock lock{balanced_share.bind(a)};
  const auto audit = [&] {
    lock.lock_shared();
    check(a.credit.read() == a.debit.read(), "a reader sees the books balanced");
    lock.unlock_shared();
  };
  const jthread first(audit), second(audit);
  lock.lock();
  a.book(1);
  lock.unlock();
}

const scenario rw_lock_scenario{"rw-lock",
                                "two readers share what one writer changes",
                                {.strategy = strategy::dpor},
                                read_beside_a_writer};

}  // namespace
}  // namespace ghost::clients::scenarios
