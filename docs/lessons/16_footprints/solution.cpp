// Solution 16. Between the pop and the push the item is in no footprint, so this thread may write it.
#include <docs/lessons/course.hpp>

void reweigh(shelf& s, int weight) {
  link& item = s.pop();
  item.weight = weight;
  s.push(item);
}
