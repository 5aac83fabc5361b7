// Judges exercise 4: of five notes, three are in circulation and two are burnt.
void check_answer() {
  const ghost::name bank = ghost::alloc(ra::authority(ra::nat(5)) * ra::fragment(ra::nat(5)), "bank");
  const ghost::parcel wallet{[&] { ghost::own(bank, ra::fragment(ra::nat(3))); }};
  ghost::view_shift([&] {
    ghost::update(bank, burn(5, 2));
    ghost::own(bank, ra::authority(ra::nat(3)));
  });
}
