// Solution 10. A load moves nothing. Only the CAS that succeeds gives the value back.
#include <docs/lessons/course.hpp>

void finish_push(offer& o, ghost::cell<int>& shelf) {
  if (o.settle(revoked)) shelf.write(o.value.take());
}
