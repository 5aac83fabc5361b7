// Solution 5. port ↦ 8080 becomes port ↦□ 8080.
#include <docs/lessons/course.hpp>

void publish(ghost::cell<int>& port) {
  port.write(8080);
  ghost::view_shift([&] { ghost::freeze(port); });
}
