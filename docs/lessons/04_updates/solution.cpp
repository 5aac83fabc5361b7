// Solution 4. The bank must hold the notes that it burns. Then no frame can have more than are left.
#include <docs/lessons/course.hpp>

ra::update<ra::auth<ra::nat>> burn(int issued, int burnt) {
  return {.from = ra::authority(ra::nat(issued)) * ra::fragment(ra::nat(burnt)),
          .to = ra::authority(ra::nat(issued - burnt))};
}
