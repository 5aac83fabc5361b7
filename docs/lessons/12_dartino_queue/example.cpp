// Lesson 12: two threads share the Dartino queue.
#include <docs/lessons/course.hpp>

const ghost::options how{.strategy = ghost::strategy::random, .runs = 50};

using process = ghost::dartino::process<int>;
using queue = ghost::dartino::process_queue<int>;

void example() {
  process p1, p2, p3;
  queue q;
  ghost::label(q, "q");
  const ghost::invariant inv = ghost::dartino::share(q);
  q.enqueue(p1);
  q.enqueue(p2);
  q.enqueue(p3);

  ghost::thread remover([&] { ghost::check(q.try_dequeue_entry(p2)); });
  ghost::check(q.dequeue() == &p1);
  remover.join();
}

void broken() {
  process p1;
  queue q;
  ghost::label(q, "q");
  q.enqueue(p1);
  q.enqueue(p1);  // it is in a queue already
}
