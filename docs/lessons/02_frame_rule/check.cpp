// Judges exercise 2.
void check_answer() {
  number total{0}, price{100}, tax{20};
  ghost::label(total, "total");
  ghost::label(price, "price");
  ghost::label(tax, "tax");
  const ghost::parcel lent{[&] {
    ghost::points_to(price, ra::half);
    ghost::points_to(tax, ra::half);
  }};
  ghost::view_shift([&] { ghost::points_to(total); });
  const auto claims = [&] { footprint(total, price, tax); };
  GHOST_CALL(total.write(price.read() + tax.read()), ghost::contract<>("bill").pre(claims).post(claims));
  ghost::check(total.read() == 120);
}
