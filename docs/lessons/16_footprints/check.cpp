// Judges exercise 16.
void check_answer() {
  shelf s;
  link a{1};
  const ghost::lock_invariant inv{s.lock, [&] { adds_up(s); }};
  s.push(a);
  reweigh(s, 5);
  ghost::check(s.pop().weight == 5, "the item has its new weight");
}
