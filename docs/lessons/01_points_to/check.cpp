// Judges exercise 1, with one, two and three readers.
void check_answer() {
  ghost::cell<int> x{7};
  ghost::label(x, "x");
  const int count = static_cast<int>(ghost::choose(3)) + 1;
  std::vector<ghost::parcel> loans(count);
  for (ghost::parcel& loan : loans) loan.pack([&] { ghost::points_to(x, share_for_each(count)); });
  ghost::check(x.read() == 7);
  for (ghost::parcel& loan : loans) {
    ghost::thread([&] {
      loan.unpack();
      ghost::check(x.read() == 7);
    }).join();
  }
  x.write(8);
}
