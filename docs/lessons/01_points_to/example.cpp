// Lesson 1: a thread lends half of a location to a reader.
#include <docs/lessons/course.hpp>

// ∃v. x ↦½ v
const ghost::predicate half_of{"half_of", [](const ghost::cell<int>& x) { ghost::points_to(x, ra::half); }};

void example() {
  ghost::cell<int> x{7};
  ghost::label(x, "x");
  ghost::parcel loan{half_of.bind(x)};  // main keeps the other half
  ghost::thread reader([&] {
    loan.unpack();
    ghost::check(x.read() == 7);
  });
  ghost::check(x.read() == 7);
  reader.join();  // the reader's half comes back
  x.write(8);
}

void broken() {
  ghost::cell<int> x{7};
  ghost::label(x, "x");
  const ghost::parcel loan{half_of.bind(x)};
  x.write(8);  // too early
}
