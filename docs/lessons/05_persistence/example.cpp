// Lesson 5: a decision that is made once, and then known to all.
#include <docs/lessons/course.hpp>

void example() {
  const ghost::name leader = ghost::alloc(ra::pending<int>(), "leader");
  ghost::view_shift([&] { ghost::update(leader, ra::pending<int>(), ra::shot(2)); });

  const auto elected = [&] { ghost::own(leader, ra::shot(2)); };
  const ghost::parcel first{elected};
  const ghost::parcel second{elected};
  ghost::view_shift(elected);  // and main has it still
}

void broken() {
  const ghost::name leader = ghost::alloc(ra::pending<int>(), "leader");
  const auto undecided = [&] { ghost::own(leader, ra::pending<int>()); };
  const ghost::parcel first{undecided};
  const ghost::parcel second{undecided};
}
