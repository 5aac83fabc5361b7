// Judges exercise 9.
void check_answer() {
  expect_lawful<outcome>();
  const outcome yes{outcome::yes}, no{outcome::no};
  ghost::check(!ra::valid(yes * no), "yes ⋅ no must be invalid");
  for (const outcome known : {yes, no}) {
    const ghost::name vote = ghost::alloc(known, "vote");
    std::array<ghost::parcel, 2> voters;
    for (ghost::parcel& voter : voters) voter.pack([&] { ghost::own(vote, known); });
  }
}
