// The reference count's scenario.
#include <clients/lock/account.hpp>
#include <clients/ref_count/ref_count.hpp>
#include <ghost/explore.hpp>

namespace ghost::clients::scenarios {
namespace {

struct shared_account {
  account payload;
  ref_count count{balanced_share.bind(payload)};
};

void share_by_counting() {
  auto* shared = new shared_account;
  history<int> calls(1);
  const auto acquire = [&] { calls.call("acquire", [&] { shared->count.acquire(); }, [](int& n) { ++n; }); };
  const auto read_and_release = [&] {
    check(shared->payload.credit.read() == 0);
    if (calls.call("release", [&] { return shared->count.release(); }, [](int& n) { return --n == 0; }))
      delete shared;
  };
  acquire();
  parcel gift{shared->count.handle()};
  const jthread other([&] {
    gift.unpack();
    acquire();
    read_and_release();
    read_and_release();
  });
  read_and_release();
}

const scenario ref_count_scenario{"ref-count",
                                  "each handle reads the payload, and the last one frees it",
                                  {.strategy = strategy::dpor},
                                  share_by_counting};

}  // namespace
}  // namespace ghost::clients::scenarios
