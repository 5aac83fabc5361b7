// Judges exercise 5.
void check_answer() {
  ghost::cell<int> port{0};
  ghost::label(port, "port");
  ghost::view_shift([&] { ghost::points_to(port); });
  publish(port);
  const auto serve = [&] { ghost::check(port.read() == 8080); };
  ghost::thread first(serve), second(serve);
  first.join();
  second.join();
}
