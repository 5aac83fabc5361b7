// Someone else's scenario, which gets the command line of ghost-check.
#include <ghost/explore.hpp>
#include <queue/process_queue.hpp>

const ghost::scenario twice{"mine/twice", "enqueues one process twice", {}, [] {
  ghost::dartino::process<int> p;
  ghost::dartino::process_queue<int> q;
  q.enqueue(p);
  q.enqueue(p);
}};
