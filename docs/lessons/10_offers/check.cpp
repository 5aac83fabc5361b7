// Judges exercise 10.
void check_answer() {
  offer o;
  ghost::cell<int> shelf{0};
  ghost::label(shelf, "shelf");
  int popped = 0;
  ghost::thread popper([&] { popped = o.settle(accepted) ? o.value.take() : 0; });
  finish_push(o, shelf);
  popper.join();
  ghost::check(popped + shelf.read() == 42, "the value is either popped or on the shelf");
}
