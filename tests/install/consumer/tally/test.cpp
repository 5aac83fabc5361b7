// Someone else's test of their library.
#include <iostream>

#include <ghost/explore.hpp>

#include "tally.hpp"

int main() {
  const ghost::result r = ghost::explore({.strategy = ghost::strategy::dpor},
                                         [] { ghost::check(hold_vote() == 2, "a vote was lost"); });
  std::cout << r;
  return r.ok() ? 0 : 1;
}
