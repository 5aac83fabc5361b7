// Judges exercise 7.
void check_answer() {
  ghost::atomic<std::uint64_t> value{0};
  ghost::label(value, "value");
  const ghost::monotone_counter seen{"seen"};
  const ghost::invariant inv{"clock_inv", [&] {
    ghost::pure_equal(seen.own_authority(), ghost::points_to(value), "the ghost counter");
  }};
  const auto work = [&] {
    const std::uint64_t reached = tick(value, seen);
    ghost::view_shift([&] { seen.own_lower_bound(reached); });
  };
  ghost::thread first(work), second(work);
  first.join();
  second.join();
  ghost::check(value.load() == 2, "each tick adds one");
}
