// Judges exercise 15.
void check_answer() {
  gauge g;
  const ghost::monotone_counter width{"width"};
  [[maybe_unused]] const follower attached(g, width);
  const ghost::invariant inv{"follows", [&] {
    if (ghost::points_to(g.busy)) return;
    ghost::pure_equal(width.own_authority(), ghost::points_to(g.high), "the width");
  }};
  std::thread first([&] { g.widen(); });
  g.widen();
  first.join();
}
