// Judges exercise 13.
void check_answer() {
  two_processes([](lock& l, int self) {
    const auto before = [&] { l.run.pc_is(self, "ncs"); };
    const auto after = [&](bool won) { l.run.pc_is(self, won ? "cs" : "ncs"); };
    if (!GHOST_CALL(try_acquire(l, self), ghost::contract<bool>("try_acquire").pre(before).post(after)))
      return;
    GHOST_STEP(l.b.store(false), [&] { l.run.advance(self, "cs"); });
  });
}
