// Judges exercise 6.
void check_answer() {
  ghost::atomic<bool> locked{false};
  ghost::cell<int> credit{0}, debit{0};
  ghost::label(locked, "locked");
  ghost::label(credit, "credit");
  ghost::label(debit, "debit");
  const auto balanced = [&] { ghost::points_to_value(debit, ghost::points_to(credit)); };
  ghost::view_shift(balanced);
  const ghost::invariant inv{"books_inv", [&] { books_inv(locked, credit, debit); }};
  const auto book = [&] {
    while (locked.exchange(true)) ghost::spin();
    credit.write(credit.read() + 5);
    debit.write(debit.read() + 5);
    ghost::view_shift(balanced);
    locked.store(false);
  };
  ghost::thread first(book), second(book);
  first.join();
  second.join();
}
