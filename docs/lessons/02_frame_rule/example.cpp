// Lesson 2: a contract names a function's footprint.
#include <docs/lessons/course.hpp>

using number = ghost::cell<int>;

// {to ↦ m ∗ from ↦½ n} add {to ↦ m + n ∗ from ↦½ n}
ghost::contract<> add_spec(const number& to, const number& from) {
  const auto before = [&] {
    const int m = ghost::points_to(to);
    const int n = ghost::points_to(from, ra::half);
    return std::pair(m, n);
  };
  const auto after = [&](std::pair<int, int> was) {
    ghost::points_to_value(to, was.first + was.second);
    ghost::points_to_value(from, was.second, ra::half);
  };
  return ghost::contract<>("add").pre(before).post(after);
}

void add(number& to, const number& from) {
  GHOST_CALL(to.write(to.read() + from.read()), add_spec(to, from));
}

void example() {
  number x{1}, y{2}, z{10};
  ghost::label(x, "x");
  ghost::label(y, "y");
  ghost::label(z, "z");
  add(z, y);
  add(x, y);  // z ↦ 12 is the frame: it stays with main
  ghost::check(x.read() == 3 && z.read() == 12);
}

void broken() {
  number x{1};
  ghost::label(x, "x");
  add(x, x);
}
