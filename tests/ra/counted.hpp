// A key that counts its comparisons, so that tests can bound a cost without a clock.
#pragma once

#include <compare>

namespace ra_test {

struct counted {
  int n;
  static inline long comparisons = 0;

  friend std::strong_ordering operator<=>(counted a, counted b) {
    ++comparisons;
    return a.n <=> b.n;
  }
  friend bool operator==(counted a, counted b) { return std::is_eq(a <=> b); }
};

}  // namespace ra_test
