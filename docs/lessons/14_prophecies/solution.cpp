// Solution 14. The prophecy is about the face, so it is resolved once, with what is written there.
#include <docs/lessons/course.hpp>

bool read_best_of_three(coin& c) {
  if (const std::optional<bool> face = c.face.read()) return *face;
  unsigned heads = 0;
  for (int toss = 0; toss != 3; ++toss) heads += ghost::choose(2);
  GHOST_STEP(c.face.write(heads >= 2), [&] { c.toss.resolve(heads >= 2); });
  return heads >= 2;
}
