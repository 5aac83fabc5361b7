// Exercise 4. ● n is a bank's count of the notes that it has issued, and ◯ k is k notes. The notes in
// circulation never exceed the count. Return the update by which the bank takes `burnt` notes out of use.
#include <docs/lessons/course.hpp>

ra::update<ra::auth<ra::nat>> burn(int issued, int burnt) {
  // Write a ⋅ b as a * b, and ◯ k as ra::fragment(ra::nat(k)).
  return {.from = ra::authority(ra::nat(issued)), .to = ra::authority(ra::nat(issued - burnt))};
}
