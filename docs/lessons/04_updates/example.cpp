// Lesson 4: a ghost variable in two halves.
#include <docs/lessons/course.hpp>

void example() {
  const ghost::name phase = ghost::alloc(ra::share(ra::whole, 0), "phase");
  ghost::parcel witness{[&] { ghost::own(phase, ra::share(ra::half, 0)); }};
  // While that half is away, the phase is sure to stay 0.
  witness.unpack();
  ghost::view_shift([&] { ghost::update(phase, ra::share(ra::whole, 0), ra::share(ra::whole, 1)); });
}

void broken() {
  const ghost::name phase = ghost::alloc(ra::share(ra::whole, 0), "phase");
  ghost::view_shift([&] { ghost::update(phase, ra::share(ra::half, 0), ra::share(ra::half, 1)); });
}
