// Exercise 15. While a `follower` lives, `width` must follow `high`. Attach the ghost code that sees to it.
#include <docs/lessons/course.hpp>

struct follower {
  follower(const gauge& /*g*/, ghost::monotone_counter /*width*/) {}
};
