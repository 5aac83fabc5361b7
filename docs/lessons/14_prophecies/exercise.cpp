// Exercise 14. This coin shows the best of three tosses. Add the ghost code that makes it meet `read_spec`.
#include <docs/lessons/course.hpp>

bool read_best_of_three(coin& c) {
  if (const std::optional<bool> face = c.face.read()) return *face;
  unsigned heads = 0;
  for (int toss = 0; toss != 3; ++toss) heads += ghost::choose(2);
  c.face.write(heads >= 2);
  return heads >= 2;
}
