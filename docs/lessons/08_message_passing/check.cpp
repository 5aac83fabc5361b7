// Judges exercise 8.
void check_answer() {
  ghost::check(order() != std::memory_order_seq_cst, "seq_cst works, but a weaker order does too");
  ghost::cell<int> x{0}, y{0};
  ghost::atomic<int> left{2};
  ghost::label(x, "x");
  ghost::label(y, "y");
  ghost::label(left, "left");
  const auto work = [&](ghost::cell<int>& mine) {
    mine.write(1);
    if (left.fetch_sub(1, order()) == 1) ghost::check(x.read() == 1 && y.read() == 1);
  };
  ghost::thread first([&] { work(x); }), second([&] { work(y); });
  first.join();
  second.join();
}
