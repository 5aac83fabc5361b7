// Judges exercise 12. With two processes, each scheduler always finds one.
void check_answer() {
  process p1, p2;
  queue q;
  ghost::label(q, "q");
  const ghost::invariant inv = ghost::dartino::share(q);
  q.enqueue(p1);
  q.enqueue(p2);
  ghost::thread other([&] { give_turn(q); });
  give_turn(q);
  other.join();
  ghost::check(q.try_dequeue_entry(p1) && q.try_dequeue_entry(p2), "both processes are back in the queue");
  ghost::check(p1.value() + p2.value() == 2, "each turn adds one");
}
