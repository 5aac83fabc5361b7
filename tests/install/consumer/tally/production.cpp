// Someone else's release binary.
#include <queue/process_queue.hpp>

#include "tally.hpp"

int main() {
  ghost::dartino::process<int> p;
  ghost::dartino::process_queue<int> q;
  return q.enqueue(p) && hold_vote() > 0 ? 0 : 1;
}
