// Lesson 14. A lazy coin is tossed when it is first read, yet its specification says that it always had a
// value.
#include <docs/lessons/course.hpp>

struct coin {
  ghost::cell<std::optional<bool>> face;
  ghost::prophecy<bool> toss{"toss"};
  ghost::variable<bool> value{"value", toss.next().value_or(false)};
};

// value ↦ b ∗ (face ↦ none ∨ face ↦ b)
const ghost::predicate coin_is{"coin_is", [](const coin& c) {
  const bool b = c.value.own(ra::whole);
  ghost::pure_equal(ghost::points_to(c.face).value_or(b), b, "the face");
  return b;
}};

// {coin_is b} read {r. coin_is b ∗ r = b}
ghost::contract<bool> read_spec(const coin& c) {
  return ghost::contract<bool>("read").pre(coin_is.bind(c)).post([&](bool b, bool result) {
    ghost::pure_equal(coin_is(c), b);
    ghost::pure_equal(result, b, "the result");
  });
}

bool read(coin& c) {
  if (const std::optional<bool> face = c.face.read()) return *face;
  const bool heads = ghost::choose(2) == 1;
  GHOST_STEP(c.face.write(heads), [&] { c.toss.resolve(heads); });
  return heads;
}

void read_twice(bool (*reader)(coin&)) {
  coin c;
  GHOST_CALL(reader(c), read_spec(c));
  GHOST_CALL(reader(c), read_spec(c));
}

void example() { read_twice(read); }

void broken() {
  read_twice([](coin& c) {
    const bool heads = ghost::choose(2) == 1;
    GHOST_STEP(c.face.write(heads), [&] { c.toss.resolve(heads); });
    return heads;
  });
}
