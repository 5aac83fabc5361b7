// Lesson 3: seats as ghost state.
#include <docs/lessons/course.hpp>

using seats = ra::gset<int>;  // sets, composed by disjoint union

void example() {
  ghost::check(seats{1} * seats{2, 3} == seats{1, 2, 3});
  ghost::check(!ra::valid(seats{1} * seats{1, 2}));  // seat 1 cannot be in both

  const ghost::name hall = ghost::alloc(seats{1, 2, 3}, "hall");
  ghost::parcel ticket{[&] { ghost::own(hall, seats{1}); }};  // main keeps {2, 3}
  ghost::thread guest([&] {
    ticket.unpack();
    ghost::view_shift([&] { ghost::own(hall, seats{1}); });  // asserts that the guest has it
  });
  guest.join();
  ghost::view_shift([&] { ghost::own(hall, seats{1, 2, 3}); });
}

void broken() {
  const ghost::name hall = ghost::alloc(seats{1, 2, 3}, "hall");
  const ghost::parcel first{[&] { ghost::own(hall, seats{1, 2}); }};
  const ghost::parcel second{[&] { ghost::own(hall, seats{2, 3}); }};  // seat 2 is sold twice
}
