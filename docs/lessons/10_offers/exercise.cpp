// Exercise 10. This is the end of a push with helping. The thread has offered a value, and a popper may
// accept it at any moment. Withdraw the offer, and put the value on the shelf unless the popper got it.
#include <docs/lessons/course.hpp>

void finish_push(offer& o, ghost::cell<int>& shelf) {
  if (o.state.load() == pending) {
    o.settle(revoked);
    shelf.write(o.value.take());
  }
}
