// What the scenarios of the locks protect: two cells that must agree whenever the lock is free.
#pragma once

#include <ghost/ghost.hpp>

namespace ghost::clients::scenarios {

struct account {
  cell<int> credit{0}, debit{0};
  identity id{this, "account", credit, "credit", debit, "debit"};

  void book(int amount) {
    credit.write(credit.read() + amount);
    debit.write(debit.read() + amount);
  }
};

inline const predicate balanced{
    "balanced", [](const account& a) { pure_equal(points_to(a.debit), points_to(a.credit)); }};

inline const predicate balanced_share{"balanced", [](const account& a, ra::frac q) {
  pure_equal(points_to(a.debit, q), points_to(a.credit, q));
}};

}  // namespace ghost::clients::scenarios
