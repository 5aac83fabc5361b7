// Solution 15. The code runs in the step of each write to `high`, before the invariants close.
#include <docs/lessons/course.hpp>

struct follower {
  follower(const gauge& g, ghost::monotone_counter width)
      : on_high(g.high, [width](int /*before*/, int after) { width.grow_to(after); }) {}

  ghost::on_write on_high;
};
