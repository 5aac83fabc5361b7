// Solution 12. The process is this thread's only from the commit of dequeue to the call of enqueue.
#include <docs/lessons/course.hpp>

bool give_turn(queue& q) {
  process* p = q.dequeue();
  if (!p) return false;
  p->set_value(p->value() + 1);
  q.enqueue(*p);
  return true;
}
