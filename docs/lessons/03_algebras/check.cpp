// Judges exercise 3.
void check_answer() {
  const auto one = permit();
  const ghost::name pool = ghost::alloc(one * one * one, "pool");
  std::array<ghost::parcel, 3> users;
  for (ghost::parcel& user : users) user.pack([&] { ghost::own(pool, one); });
  ghost::check(!ra::valid(one * one * one * one), "four permits must not be valid together");
}
