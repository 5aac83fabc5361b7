// Exercise 12. A scheduler gives the first process a turn, which adds one to its value, and sends it to the
// back of the queue. Two schedulers share the queue.
#include <docs/lessons/course.hpp>

bool give_turn(queue& q) {
  process* p = q.dequeue();
  if (!p) return false;
  q.enqueue(*p);
  p->set_value(p->value() + 1);
  return true;
}
