// The manual's harness, whole. The same file builds for libFuzzer, for AFL++, and as an ordinary program.
#include <ghost/fuzz.hpp>

namespace fuzz = ghost::fuzz;

struct account {
  ghost::atomic<int> balance{0};

  void deposit(fuzz::between<1, 9> amount) { balance.fetch_add(amount); }
  bool withdraw(fuzz::between<1, 9> amount) {
    if (balance.load() < amount) return false;
    balance.fetch_sub(amount);  // the balance may have changed
    return true;
  }
  void finish() const { ghost::check(balance.load() >= 0, "the account is overdrawn"); }
};

const auto table = boost::hana::make_tuple(fuzz::operation("deposit", &account::deposit),
                                           fuzz::operation("withdraw", &account::withdraw));

GHOST_FUZZ_TARGET(fuzz::operations<account>(table, {.threads = 2}));
