// Lesson 13: a lock that follows a PlusCal algorithm.
#include <docs/lessons/course.hpp>

const char* const algorithm = R"(
---- MODULE Lock ----
(* --algorithm Lock {
  variable b = FALSE;
  process (Proc \in {1, 2}) {
    ncs: while (TRUE) {
           await ~b;
           b := TRUE;
    cs:    b := FALSE
         }
  }
} *)
Exclusion == ~(pc[1] = "cs" /\ pc[2] = "cs")
====
)";

const ghost::pluscal::program& model() {
  static const auto parsed =
      ghost::pluscal::program::parse(algorithm, "Lock.tla", {.invariants = {"Exclusion"}});
  return parsed;
}

struct lock {
  ghost::atomic<bool> b{false};
  ghost::pluscal::instance run{model()};
  // ∃v. b ↦ v ∗ b == v
  ghost::invariant<> tie{"tie", [this] { run.global_is("b", ghost::points_to(b)); }};
};

void acquire(lock& l, int self) {
  const auto follow = [&](bool was_held) {
    if (!was_held) l.run.advance(self, "ncs");
  };
  while (GHOST_STEP(l.b.exchange(true), follow)) ghost::spin();
}

// Runs `work` in two threads, each of which holds the pc of one process.
void two_processes(void (*work)(lock&, int)) {
  lock l;
  ghost::label(l.b, "b");
  ghost::parcel second_pc{[&] { l.run.pc_is(2, "ncs"); }};
  ghost::thread second([&] {
    second_pc.unpack();
    work(l, 2);
  });
  work(l, 1);
  second.join();
}

void example() {
  two_processes([](lock& l, int self) {
    acquire(l, self);
    GHOST_STEP(l.b.store(false), [&] { l.run.advance(self, "cs"); });
  });
}

void broken() {
  two_processes([](lock& l, int self) {
    while (l.b.load()) ghost::spin();
    GHOST_STEP(l.b.store(true), [&] { l.run.advance(self, "ncs"); });
    GHOST_STEP(l.b.store(false), [&] { l.run.advance(self, "cs"); });
  });
}
