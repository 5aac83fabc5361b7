// Judges exercise 11: two threads take, while a third puts one back.
void check_answer() {
  counter c{1};
  ghost::label(c, "c");
  const ghost::invariant inv{count_of.bind(c)};
  const auto beta = [&](int n, bool taken) {
    ghost::pure_equal(taken, n > 0, "the result");
    ghost::pure_equal(count_of(c), taken ? n - 1 : n, "the counter");
  };
  const auto take = [&] {
    GHOST_CALL(try_take(c), ghost::contract<bool>("try_take").atomic(count_of.bind(c), beta));
  };
  ghost::thread first(take), second(take);
  c.fetch_add(1);
  first.join();
  second.join();
}
