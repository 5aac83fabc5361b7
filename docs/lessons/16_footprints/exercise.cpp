// Exercise 16. Give the top item a new weight, and leave it on the shelf.
#include <docs/lessons/course.hpp>

void reweigh(shelf& s, int weight) {
  link& item = s.pop();
  s.push(item);
  item.weight = weight;
}
